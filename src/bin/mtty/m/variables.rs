//! Local variables. The parser turns each name into a slot, so running code never looks one up.

use std::cell::RefCell;
use std::collections::{BTreeMap, btree_map::Entry};
use std::rc::Rc;

use super::fault::Result;
use super::memory::Charge;
use super::value::{Key, Value};

/// What a node, a name or an entry on the NEW stack costs, roughly.
const ENTRY_COST: usize = 160;
/// The room that a B-tree takes for its first entry.
const TREE_COST: usize = 1024;

pub type Slot = usize;

/// A variable with its subscripts. Passing by reference gives it a second name.
pub type Shared = Rc<RefCell<Node>>;

pub struct Node {
    value: Option<Value>,
    children: BTreeMap<Key, Node>,
    _charge: Charge,
}

/// A variable or one of its nodes, with the subscripts evaluated.
#[derive(Clone)]
pub struct Address {
    pub slot: Slot,
    pub keys: Vec<Key>,
}

impl From<Slot> for Address {
    fn from(slot: Slot) -> Self {
        Self {
            slot,
            keys: Vec::new(),
        }
    }
}

/// What NEW has hidden.
enum Hidden {
    One(Slot, Option<Shared>),
    /// The names from this slot on, which were unknown at the time of an exclusive NEW.
    From(Slot),
}

#[derive(Default)]
pub struct Variables {
    slots: BTreeMap<String, Slot>,
    bound: Vec<Option<Shared>>,
    hidden: Vec<(Hidden, Charge)>,
    names_charge: Charge,
}

impl Node {
    fn new(cost: usize) -> Result<Self> {
        Ok(Self {
            value: None,
            children: BTreeMap::new(),
            _charge: Charge::new(cost)?,
        })
    }

    pub fn holding(value: Option<Value>) -> Result<Shared> {
        Ok(Rc::new(RefCell::new(Self {
            value,
            ..Self::new(ENTRY_COST)?
        })))
    }

    pub fn value(&self) -> Option<&Value> {
        self.value.as_ref()
    }

    fn child(&mut self, key: &Key) -> Result<&mut Self> {
        let cost = if self.children.is_empty() {
            TREE_COST
        } else {
            ENTRY_COST
        };
        Ok(match self.children.entry(key.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Self::new(cost)?),
        })
    }

    fn kill(&mut self, keys: &[Key]) {
        let Some((key, deeper)) = keys.split_first() else {
            self.value = None;
            return self.children.clear();
        };
        if let Some(child) = self.children.get_mut(key) {
            child.kill(deeper);
            if child.value.is_none() && child.children.is_empty() {
                self.children.remove(key);
            }
        }
    }

    fn walk(
        &self,
        keys: &mut Vec<Key>,
        visit: &mut dyn FnMut(&[Key], &Value) -> Result<()>,
    ) -> Result<()> {
        if let Some(value) = &self.value {
            visit(keys, value)?;
        }
        for (key, child) in &self.children {
            keys.push(key.clone());
            child.walk(keys, visit)?;
            keys.pop();
        }
        Ok(())
    }
}

impl Variables {
    pub fn slot(&mut self, name: &str) -> Result<Slot> {
        if let Some(&slot) = self.slots.get(name) {
            return Ok(slot);
        }
        self.names_charge.add(ENTRY_COST + name.len())?;
        self.slots.insert(name.to_owned(), self.bound.len());
        self.bound.push(None);
        Ok(self.bound.len() - 1)
    }

    pub fn name(&self, slot: Slot) -> &str {
        let named = self.slots.iter().find(|&(_, &other)| other == slot);
        named.map_or("", |(name, _)| name)
    }

    #[inline]
    fn inspect<T>(&self, slot: Slot, keys: &[Key], look: impl FnOnce(&Node) -> T) -> Option<T> {
        let root = self.bound[slot].as_ref()?.borrow();
        keys.iter()
            .try_fold(&*root, |node, key| node.children.get(key))
            .map(look)
    }

    #[inline]
    pub fn get(&self, slot: Slot, keys: &[Key]) -> Option<Value> {
        self.inspect(slot, keys, |node| node.value.clone())?
    }

    /// $DATA: 1 for a value, plus 10 for descendants.
    pub fn data(&self, address: &Address) -> i64 {
        let data = |node: &Node| {
            i64::from(node.value.is_some()) + 10 * i64::from(!node.children.is_empty())
        };
        self.inspect(address.slot, &address.keys, data).unwrap_or(0)
    }

    #[inline]
    pub fn shared(&mut self, slot: Slot) -> Result<&Shared> {
        match &mut self.bound[slot] {
            Some(shared) => Ok(shared),
            unbound => Ok(unbound.insert(Node::holding(None)?)),
        }
    }

    /// Changes a value in place. An undefined one starts empty.
    #[inline]
    pub fn update(
        &mut self,
        address: &Address,
        change: impl FnOnce(&mut Value) -> Result<()>,
    ) -> Result<()> {
        let mut root = self.shared(address.slot)?.borrow_mut();
        let node = address.keys.iter().try_fold(&mut *root, Node::child)?;
        change(node.value.get_or_insert_default())
    }

    #[inline]
    pub fn set(&mut self, address: &Address, value: Value) -> Result<()> {
        self.update(address, |old| {
            *old = value;
            Ok(())
        })
    }

    pub fn kill(&mut self, address: &Address) {
        if let Some(root) = &self.bound[address.slot] {
            root.borrow_mut().kill(&address.keys);
        }
    }

    pub fn kill_except(&mut self, kept: &[Slot]) {
        let kept: Vec<_> = kept
            .iter()
            .filter_map(|&slot| self.bound[slot].as_ref())
            .collect();
        for root in self.bound.iter().flatten() {
            if !kept.iter().any(|other| Rc::ptr_eq(root, other)) {
                root.borrow_mut().kill(&[]);
            }
        }
    }

    /// NEW: binds the name to `fresh` until [`Self::restore`].
    pub fn hide(&mut self, slot: Slot, fresh: Option<Shared>) -> Result<()> {
        let charge = Charge::new(ENTRY_COST)?;
        let old = std::mem::replace(&mut self.bound[slot], fresh);
        self.hidden.push((Hidden::One(slot, old), charge));
        Ok(())
    }

    pub fn hide_except(&mut self, kept: &[Slot]) -> Result<()> {
        let count = self.bound.len();
        self.hidden
            .push((Hidden::From(count), Charge::new(ENTRY_COST)?));
        (0..count)
            .filter(|slot| !kept.contains(slot))
            .try_for_each(|slot| self.hide(slot, None))
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes each NEW since [`Self::mark`] gave `mark`.
    pub fn restore(&mut self, mark: usize) {
        for (hidden, _) in self.hidden.drain(mark..).rev() {
            match hidden {
                Hidden::One(slot, old) => self.bound[slot] = old,
                Hidden::From(slot) => self.bound[slot..].fill(None),
            }
        }
    }

    /// Visits every value, by name and then depth first.
    pub fn walk(&self, mut visit: impl FnMut(&str, &[Key], &Value) -> Result<()>) -> Result<()> {
        for (name, &slot) in &self.slots {
            if let Some(root) = &self.bound[slot] {
                root.borrow()
                    .walk(&mut Vec::new(), &mut |keys, value| visit(name, keys, value))?;
            }
        }
        Ok(())
    }
}

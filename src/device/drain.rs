//! Seeing output off the machine, before CLOSE or a change of line settings.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::Device;
use crate::{Error, ErrorKind, Result};

/// How often to look at a driver's queue, which no descriptor signals.
const DRAIN_POLL: Duration = Duration::from_millis(5);

impl Device {
    /// Sends what it can. It breaks once all has left, or else says when to look again at the latest.
    pub fn drain(
        &mut self,
        patience: &mut Patience,
        now: Instant,
    ) -> Result<ControlFlow<(), Option<Instant>>> {
        self.send();
        self.take_failure()?;
        let queued = self.queued()?;
        let left = self.unsent() + queued;
        if left == 0 {
            self.port.drain();
            return Ok(ControlFlow::Break(()));
        }
        let limit = patience.limit;
        let deadline = patience.deadline(left, now).map_err(|()| {
            let cause = format!("{left} bytes were not sent: the device took none for {limit:?}");
            Error::new(ErrorKind::Write, cause).on(&self.name)
        })?;
        let next_look = (queued > 0).then(|| now + DRAIN_POLL);
        Ok(ControlFlow::Continue(
            deadline.into_iter().chain(next_look).min(),
        ))
    }
}

/// A time limit that starts again whenever some output moves, so a slow device never meets it.
pub(crate) struct Patience {
    limit: Duration,
    least: usize,
    deadline: Option<Instant>,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self {
            limit,
            least: usize::MAX,
            deadline: None,
        }
    }

    /// When to give up, given that `left` bytes are unsent. An error once that time has come.
    pub fn deadline(
        &mut self,
        left: usize,
        now: Instant,
    ) -> std::result::Result<Option<Instant>, ()> {
        if left < self.least {
            (self.least, self.deadline) = (left, now.checked_add(self.limit));
        } else if self.deadline.is_some_and(|deadline| deadline <= now) {
            return Err(());
        }
        Ok(self.deadline)
    }
}

//! Parsed code.

use super::builtin::{Builtin, Setter, Special};
use super::functions::{Function, Replace};
use super::pattern::Pattern;
use super::value::Value;
use super::variables::Slot;

pub enum Expr {
    Literal(Value),
    Variable(Reference),
    Special(&'static Special),
    Not(Box<Expr>),
    /// M has no precedence: each step acts on the result so far. A sign is a step from zero.
    Chain(Box<Expr>, Vec<Step>),
    Function(&'static Function, Vec<Expr>),
    Data(Reference),
    Get(Reference, Box<Expr>),
    Select(Vec<(Expr, Expr)>),
    Call(Box<Call>),
}

pub enum Step {
    Binary(Operator, Expr),
    Match(Pattern),
    MatchIndirect(Expr),
    /// Follows a step whose operator had `'` before it.
    Not,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideWhole,
    Modulo,
    Power,
    Concatenate,
    Equals,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Contains,
    Follows,
    SortsAfter,
    And,
    Or,
    AndThen,
    OrElse,
}

/// A name as written, or `@atom`.
pub enum Name<T> {
    Direct(T),
    Indirect(Box<Expr>),
}

pub struct Reference {
    pub name: Name<Slot>,
    pub subscripts: Vec<Expr>,
}

/// `label+offset^routine`, any part of which may be missing.
pub struct Entry {
    pub label: Option<Name<String>>,
    pub offset: Option<Expr>,
    pub routine: Option<Name<String>>,
}

pub struct Call {
    pub callee: Callee,
    pub actuals: Vec<Actual>,
}

pub enum Callee {
    Entry(Entry),
    Builtin(&'static Builtin),
}

pub enum Actual {
    Omitted,
    Value(Expr),
    Reference(Reference),
}

#[derive(Default)]
pub struct Source {
    pub header: Option<Header>,
    /// The lines that have a label or a command.
    pub lines: Vec<Line>,
}

/// A `ROUTINE name [Type=MAC]` line, which exported routines begin with.
pub struct Header {
    pub number: usize,
    pub name: String,
}

/// A line of a routine, with the further lines that its brace blocks span.
pub struct Line {
    pub number: usize,
    pub label: Option<String>,
    pub formals: Option<Vec<Slot>>,
    /// The number of dots.
    pub level: usize,
    pub commands: Vec<Command>,
}

/// The lines between braces, or the rest of a FOR's line.
pub type Block = Vec<Vec<Command>>;

pub struct Command {
    /// The line in the routine's file, from 1. It is 0 in text that is no part of a routine.
    pub line: usize,
    pub condition: Option<Expr>,
    pub actions: Vec<Action>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Break,
    Close,
    Do,
    Else,
    For,
    Goto,
    Halt,
    Hang,
    If,
    Kill,
    New,
    Open,
    Print,
    Quit,
    Read,
    Set,
    Use,
    Write,
    Xecute,
    Zzdump,
}

/// What one argument of a command does.
pub enum Action {
    /// `@atom` in the place of whole arguments.
    Indirect(Verb, Expr),
    /// An argument with a post-conditional of its own.
    When(Expr, Box<Action>),
    Set(Vec<Target>, Expr),
    /// `SET x=x_tail`, which can grow the string where it is.
    Append(Slot, Expr),
    Kill(Reference),
    KillExcept(Vec<Slot>),
    New(Slot),
    NewExcept(Vec<Slot>),
    If(Expr),
    /// Argumentless IF (true) and ELSE (false).
    IfTest(bool),
    /// IF, ELSEIF and ELSE with braces: the first block whose conditions all hold is run.
    Branch(Vec<(Vec<Expr>, Block)>),
    For(Option<Box<(Reference, Vec<Range>)>>, Block),
    Do(Box<Call>),
    DoBlock,
    Goto(Box<Entry>),
    Quit(Option<Expr>),
    Xecute(Expr),
    Halt,
    Io(Io),
}

pub enum Io {
    Open(Box<Device>),
    Use(Box<Device>),
    Close(Expr),
    Read(Box<Input>),
    Write(Expr),
    WriteCode(Expr),
    NewLine,
    FormFeed,
    Tab(Expr),
    Mnemonic(String, Vec<Expr>),
    WriteVariables,
    Hang(Expr),
    Break(Expr),
    Print(Option<Box<(Entry, Option<Entry>)>>),
    Dump(Expr),
}

pub enum Target {
    Variable(Reference),
    Special(Setter),
    /// `$PIECE(x,…)` or `$EXTRACT(x,…)`, with the arguments after the first.
    Part(Replace, Reference, Vec<Expr>),
}

/// `start`, `start:step` or `start:step:end`.
pub struct Range {
    pub start: Expr,
    pub step: Option<Expr>,
    pub end: Option<Expr>,
}

pub struct Device {
    pub name: Expr,
    pub parameters: Vec<Parameter>,
    pub timeout: Option<Expr>,
    pub space: Option<Expr>,
}

pub enum Parameter {
    Omitted,
    Value(Expr),
    Keyword(String, Option<Expr>),
    /// `NAME=value` as DTM and GT.M write it, with its text.
    Foreign(String),
}

pub struct Input {
    pub variable: Reference,
    /// `READ *x`.
    pub code: bool,
    pub length: Option<Expr>,
    pub timeout: Option<Expr>,
}

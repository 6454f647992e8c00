//! An elaborated design. The shim writes the fields of each type in the order that they have here.
//!
//! Every value is a row of bits. The left element of an array, and the first member of a struct, is the most significant.

use serde::Deserialize;

/// A place in the text. Byte 0 is nowhere.
pub type Byte = usize;
/// In [`Design::types`].
pub type TypeId = usize;
/// Counts the variables among [`Module::declarations`].
pub type VariableId = usize;
/// Counts the routines among them.
pub type RoutineId = usize;

#[derive(Debug, Deserialize)]
pub struct Design {
    pub types: Vec<Type>,
    /// The digits `0`, `1`, `x` and `z`, from the left.
    pub constants: Vec<String>,
    /// Each comes after those that it instantiates, so the top is the last.
    pub modules: Vec<Module>,
    /// The declarations of the variables that another instance names, in order.
    pub named_outside: Vec<Byte>,
}

#[derive(Debug, Deserialize)]
pub struct Type {
    pub width: usize,
    pub is_signed: bool,
    pub is_four_state: bool,
    pub shape: Shape,
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub enum Shape {
    Packed {
        left: i32,
        right: i32,
    },
    Array {
        left: i32,
        right: i32,
        element: TypeId,
    },
    Record(Vec<(String, TypeId)>),
    /// Its bits are those of IEEE 754.
    Real,
    /// A string, of any width.
    Text,
    Void,
    Other(String),
}

#[derive(Debug, Deserialize)]
pub struct Module {
    pub name: String,
    pub byte: Byte,
    /// And not an interface.
    pub is_module: bool,
    /// Of a black box: their names, types and values as text.
    pub parameters: String,
    /// But for interface ports: what goes through one is named from outside.
    pub ports: Vec<Port>,
    pub items: Vec<Item>,
    pub declarations: Vec<Declaration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Direction {
    In,
    Out,
    InOut,
    Ref,
}

#[derive(Debug, Deserialize)]
pub struct Port {
    pub name: String,
    pub byte: Byte,
    pub direction: Direction,
    /// What it is inside, from the left.
    pub parts: Vec<Expression>,
}

#[derive(Debug, Deserialize)]
pub enum Declaration {
    Variable(Variable),
    Routine(Routine),
}

#[derive(Debug, Deserialize)]
pub struct Variable {
    /// With its blocks, and with its instances if it lies outside.
    pub name: String,
    pub byte: Byte,
    pub ty: TypeId,
    pub kind: VariableKind,
    pub home: Home,
    pub initializer: Option<Expression>,
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub enum VariableKind {
    Static,
    Automatic,
    /// With its keyword.
    Net(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Home {
    Module,
    Routine(RoutineId),
    Outside,
}

/// A function or a task.
#[derive(Debug, Deserialize)]
pub struct Routine {
    /// It is declared in this module, and not in a package or another instance.
    pub is_own: bool,
    pub formals: Vec<(VariableId, Direction)>,
    pub result: Option<VariableId>,
    pub body: Statement,
}

#[derive(Debug, Deserialize)]
pub struct Item {
    pub byte: Byte,
    pub kind: ItemKind,
}

#[derive(Debug, Deserialize)]
pub enum ItemKind {
    Assign {
        target: Expression,
        source: Expression,
        strengths: Strengths,
    },
    Alias(Vec<Expression>),
    Process {
        trigger: Trigger,
        body: Statement,
        has_effect: bool,
    },
    /// It has a connection for each part of each port, from the right. That of an output is an assignment of [`ExpressionKind::Passed`].
    Instance {
        name: String,
        module: usize,
        is_by_position: bool,
        connections: Vec<Option<Expression>>,
    },
    /// An instance of a module that nothing defines.
    Undefined {
        name: String,
        module: String,
        connections: Vec<Expression>,
        are_all_known: bool,
    },
    Gate {
        primitive: String,
        terminals: Vec<Expression>,
        strengths: Strengths,
    },
    Table {
        name: String,
        table: Table,
        terminals: Vec<Expression>,
        strengths: Strengths,
    },
    Assume(Box<Assumption>),
    Unsupported(String),
}

#[derive(Debug, Deserialize)]
pub struct Assumption {
    pub clock: Option<Event>,
    pub disable: Option<Expression>,
    pub property: Property,
}

#[derive(Debug, Deserialize)]
pub enum Property {
    Sequence(Sequence),
    /// With the cycles from the end of the one to the start of the other.
    Implication(Sequence, i64, Box<Property>),
}

#[derive(Debug, Deserialize)]
pub enum Sequence {
    Holds(Expression),
    /// Each starts so many cycles after the end of the one before, or after the start of the whole.
    Chain(Vec<(Cycles, Sequence)>),
    Repeat(Cycles, Box<Sequence>),
    Unsupported(String),
}

/// The least and the most. `None` is `$`.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Cycles(pub u32, pub Option<u32>);

/// For 0 and for 1, where they are stated.
pub type Strengths = [Option<Strength>; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Strength {
    Supply,
    Strong,
    Pull,
    Weak,
    HighZ,
}

/// A user-defined primitive.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Table {
    pub name: String,
    pub inputs: usize,
    pub is_sequential: bool,
    pub initial: char,
    /// The inputs, the state and the output, in lower case.
    pub rows: Vec<(String, char, char)>,
}

#[derive(Debug, Deserialize)]
pub enum Trigger {
    Initial,
    AnyChange,
    Events(Vec<Event>),
}

#[derive(Debug, Deserialize)]
pub struct Event {
    pub edge: Edge,
    pub signal: Expression,
    pub only_if: Option<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Edge {
    None,
    PosEdge,
    NegEdge,
    BothEdges,
}

#[derive(Debug, Deserialize)]
pub struct Statement {
    pub byte: Byte,
    pub kind: StatementKind,
}

#[derive(Debug, Deserialize)]
pub enum StatementKind {
    Nothing,
    Assume(Expression),
    SkippedAssume,
    List(Vec<Statement>),
    /// A block, with the number by which `Disable` knows it.
    Named(usize, Box<Statement>),
    Evaluate(Expression),
    Declare(VariableId),
    Return(Option<Expression>),
    Break,
    Continue,
    Disable(usize),
    DisableRoutine(RoutineId),
    If {
        promise: Promise,
        arms: Vec<(Expression, Statement)>,
        otherwise: Option<Box<Statement>>,
    },
    Case(Box<Case>),
    Loop(Box<Loop>),
    Repeat(Expression, Box<Statement>),
    /// Each counter with its left and right bound, the outermost first.
    ForEach(Vec<(VariableId, i32, i32)>, Box<Statement>),
    Delayed(Box<Statement>),
    Unsupported(Byte, String),
}

/// The designer's word that some arm is taken, and that at most one could be.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Promise {
    pub is_full: bool,
    pub is_parallel: bool,
}

#[derive(Debug, Deserialize)]
pub struct Case {
    pub promise: Promise,
    pub matching: Matching,
    pub subject: Expression,
    pub arms: Vec<(Vec<Label>, Statement)>,
    pub default: Option<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Matching {
    Normal,
    WildcardXOrZ,
    WildcardJustZ,
    Inside,
}

#[derive(Debug, Deserialize)]
pub enum Label {
    Value(Expression),
    /// `None` is `$`.
    Range(Option<Expression>, Option<Expression>),
}

#[derive(Debug, Deserialize)]
pub struct Loop {
    pub start: Vec<Expression>,
    pub tests_first: bool,
    pub test: Option<Expression>,
    pub steps: Vec<Expression>,
    pub body: Statement,
}

#[derive(Debug, Deserialize)]
pub struct Expression {
    pub ty: TypeId,
    pub kind: ExpressionKind,
}

type Operand = Box<Expression>;

#[derive(Debug, Deserialize)]
pub enum ExpressionKind {
    /// In [`Design::constants`].
    Constant(usize),
    Variable(VariableId),
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    Choice(Operand, Operand, Operand),
    Inside(Operand, Vec<Label>),
    Assignment {
        target: Operand,
        source: Operand,
        is_nonblocking: bool,
        is_delayed: bool,
    },
    /// The value that the target of an assignment such as `+=` has.
    Old,
    /// The value that comes out of a port or an argument.
    Passed,
    Concatenation(Vec<Expression>),
    Replication(Operand, Operand),
    /// How often the whole is repeated, and its elements with their counts.
    Pattern(Option<Operand>, Vec<(usize, Expression)>),
    /// The size of the slices whose order is turned around, or 0 for `>>`.
    Stream(usize, Vec<Expression>),
    /// As many elements as its type has, from `index` up or down. `left` and `right` are the bounds of `whole`.
    Select {
        whole: Operand,
        index: Operand,
        left: i32,
        right: i32,
        goes_down: bool,
    },
    /// With the offset of its least significant bit.
    Member(Operand, usize),
    Conversion(Conversion, Operand),
    Call(RoutineId, Vec<Expression>),
    /// `members` are those of the result, if it is an enumeration.
    System {
        byte: Byte,
        name: Box<str>,
        arguments: Box<[Expression]>,
        members: Box<[Expression]>,
    },
    Unsupported(Byte, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Conversion {
    Implicit,
    /// An operand takes the type of its context, and is extended by the sign of that.
    Propagated,
    StreamingConcat,
    Explicit,
    BitstreamCast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Unary {
    Plus,
    Minus,
    BitwiseNot,
    BitwiseAnd,
    BitwiseOr,
    BitwiseXor,
    BitwiseNand,
    BitwiseNor,
    BitwiseXnor,
    LogicalNot,
    Preincrement,
    Predecrement,
    Postincrement,
    Postdecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Mod,
    BinaryAnd,
    BinaryOr,
    BinaryXor,
    BinaryXnor,
    Equality,
    Inequality,
    CaseEquality,
    CaseInequality,
    GreaterThanEqual,
    GreaterThan,
    LessThanEqual,
    LessThan,
    WildcardEquality,
    WildcardInequality,
    LogicalAnd,
    LogicalOr,
    LogicalImplication,
    LogicalEquivalence,
    LogicalShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftLeft,
    ArithmeticShiftRight,
    Power,
}

//! The features of structured data. Unlike the others, each is generated only where it is asked for.

use std::collections::BTreeSet;

use strum::{Display, EnumMessage, EnumString, IntoStaticStr, VariantArray};
use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::data::{Bounds, IntOp, Operation, Shape, has_data, is_library, shape, sizes};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Type};

/// A part of structured data. `syncsmith features` prints the doc comment.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    EnumMessage,
    IntoStaticStr,
    VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Structure {
    /// Arrays of a fixed size, their literals, and indices that are constants.
    Arrays,
    /// Arrays of arrays, and arrays in records.
    NestedArrays,
    /// An array of copies of one value, as in `x^3`.
    Repeat,
    /// An index that is computed, and that is undefined out of bounds.
    DynamicIndex,
    /// An index that gives a default value out of bounds.
    DefaultIndex,
    /// An index that stands for the nearest cell out of bounds.
    ClampedIndex,
    /// An update of one cell, which is undefined out of bounds.
    Update,
    /// An update of one cell, which changes nothing out of bounds.
    GuardedUpdate,
    /// One index, update or iterator on several dimensions at once.
    SeveralDimensions,
    /// A run of cells of an array.
    Slices,
    /// Two arrays end to end.
    Concatenation,
    /// An array reversed, transposed or flattened.
    Rearrangement,
    /// `=` and `<>` on arrays and records.
    StructureEquality,
    /// Records, their construction and their fields.
    Records,
    /// A record with one field changed.
    RecordUpdate,
    /// Global constants that are arrays or records.
    StructuredConstants,
    /// `map`, `mapi`, `fold`, `foldi` and `mapfold` over functions.
    Iterators,
    /// Iterators over nodes, which have a state for each cell.
    NodeIterators,
    /// One node at two sizes.
    Instances,
    /// Signed and unsigned integers of 8, 16 and 32 bits, which wrap.
    MachineIntegers,
    /// Bitwise `and` and `or` on `int`.
    Bitwise,
}

impl Structure {
    #[doc(hidden)]
    pub const ALL: &[Self] = Self::VARIANTS;

    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    /// One of them, or all for `structures`.
    #[doc(hidden)]
    pub fn named(name: &str) -> Result<Vec<Self>, String> {
        let all = || Vec::from_iter(Self::ALL.iter().map(Self::to_string)).join(", ");
        match name.parse() {
            _ if name == "structures" => Ok(Self::ALL.to_vec()),
            Ok(one) => Ok(vec![one]),
            Err(_) => Err(format!("`{name}` is none of: structures, {}", all())),
        }
    }

    /// Those that the program has. No program counts as having [`Self::Instances`].
    #[doc(hidden)]
    pub fn used_in(program: &Program) -> BTreeSet<Self> {
        used(program)
    }

    pub(crate) fn example(self) -> String {
        use Structure::*;
        const POINT: &str = "type point = { x : int; y : bool }";
        const SUM: &str = "let add(x : int, s : int) returns (t : int) t = x + s";
        let (declarations, value) = match self {
            Arrays => ("", "[|i; 7|].(0)"),
            NestedArrays => ("", "[|[|i; 7|]; [|8; 9|]|].(0).(0)"),
            Repeat => ("", "Array.make(2, i).(1)"),
            DynamicIndex => ("", "[|i; 7|].(if c then 0 else 1)"),
            DefaultIndex => ("", "[|6; 7|].(i) default 8"),
            ClampedIndex => ("", "Array.get_nearest([|6; 7|], i)"),
            Update => ("", "[|[|6; 7|] with (if c then 0 else 1) <- i|].(0)"),
            GuardedUpdate => ("", "Array.set_if_inside([|6; 7|], i, 8).(0)"),
            SeveralDimensions => ("", "Array.get_or([|[|6; 7|]; [|8; 9|]|], i, 1, 5)"),
            Slices => ("", "[|6; i; 7|].(1 .. 2).(0)"),
            Concatenation => ("", "([|6|] ++ [|i; 7|]).(1)"),
            Rearrangement => ("", "[|6; i|].R.(0)"),
            StructureEquality => ("", "if [|i; 7|] = [|1; 7|] then 1 else 0"),
            Records => (POINT, "{x = i; y = c}.x"),
            RecordUpdate => (POINT, "{{x = 7; y = c} with x = i}.x"),
            StructuredConstants => ("let k = [|6; 7|]", "k.(1) + i"),
            Iterators => (SUM, "fold<<2>> add([|i; 7|], 0)"),
            NodeIterators => (
                "let node late(x : int) returns (y : int) y = 0 fby x",
                "(map<<2>> late([|i; 7|])).(0)",
            ),
            Instances => (
                "let f(a : [1]int) returns (y : int) y = a.(0) let g(a : [2]int) returns (y : int) y = a.(0)",
                "f([|i|]) + g([|7; i|])",
            ),
            MachineIntegers => ("", "Int.of_uint8(Uint8.add(Uint8.of_int(200), Uint8.of_int(i)))"),
            Bitwise => ("", "Int.bit_and(i, 6)"),
        };
        format!("{declarations} let node top(c : bool, i : int) returns (o : int) o = {value}")
    }
}

fn of_type(ty: &Type, used: &mut BTreeSet<Structure>) {
    match (shape(ty), ty) {
        (Some(Shape::Array(cell, _)), _) => {
            used.insert(Structure::Arrays);
            used.extend(
                matches!(shape(cell), Some(Shape::Array(..))).then_some(Structure::NestedArrays),
            );
            return of_type(cell, used);
        }
        (Some(Shape::Record(..)), _) => {
            used.insert(Structure::Records);
            used.extend((!sizes(ty).is_empty()).then_some(Structure::NestedArrays));
        }
        (Some(Shape::Integer(_)), _) => _ = used.insert(Structure::MachineIntegers),
        _ => {}
    }
    if let Type::Tuple(parts) = ty.in_full() {
        parts.iter().for_each(|part| of_type(part, used));
    }
}

fn of_operation(operation: &Operation, program: &Program, used: &mut BTreeSet<Structure>) {
    use Structure::*;
    let (own, dimensions) = match operation {
        Operation::Array(_) | Operation::Get { .. } => (Arrays, 1),
        Operation::Repeat(_) => (Repeat, 1),
        Operation::Index(sizes, Bounds::Undefined) => (DynamicIndex, sizes.len()),
        Operation::Index(sizes, Bounds::Default) => (DefaultIndex, sizes.len()),
        Operation::Index(sizes, Bounds::Clamp) => (ClampedIndex, sizes.len()),
        Operation::Update(sizes, Bounds::Undefined) => (Update, sizes.len()),
        Operation::Update(sizes, _) => (GuardedUpdate, sizes.len()),
        Operation::Slice { .. } => (Slices, 1),
        Operation::Concat(..) => (Concatenation, 1),
        Operation::Rearrange(..) => (Rearrangement, 1),
        Operation::Iterate(it) if program.node(it.node).is_some_and(|node| node.stateful) => {
            (NodeIterators, it.sizes.len())
        }
        Operation::Iterate(it) => (Iterators, it.sizes.len()),
        Operation::Record(_) | Operation::Field(..) => (Records, 1),
        Operation::With(..) => (RecordUpdate, 1),
        Operation::Integer { op: IntOp::Land | IntOp::Lor, width: None, .. } => (Bitwise, 1),
        Operation::Integer { .. } => (MachineIntegers, 1),
    };
    used.insert(own);
    used.extend((dimensions > 1).then_some(SeveralDimensions));
}

fn used(program: &Program) -> BTreeSet<Structure> {
    let mut used = BTreeSet::new();
    let Some(typed) = has_data(program).then(|| Typed::without_clocks(program).ok()).flatten()
    else {
        return used;
    };
    let (mut types, mut is_compared) =
        (typed.abbreviated_types().unwrap_or_default().into_iter(), false);
    for declaration in &typed.program().declarations {
        let is_own = !is_library(declaration.name());
        declaration.each_declared(&mut |it| it.ty.iter().for_each(|ty| of_type(ty, &mut used)));
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                let Term::Expr(expr) = term else { return };
                let Some(ty) = types.next().filter(|_| is_own) else { return };
                let is_structure = matches!(shape(&ty), Some(Shape::Array(..) | Shape::Record(..)));
                used.extend((is_structure && is_compared).then_some(Structure::StructureEquality));
                used.extend(
                    (is_structure && matches!(declaration, Declaration::Constant(_)))
                        .then_some(Structure::StructuredConstants),
                );
                is_compared =
                    matches!(expr.kind, ExprKind::Binary(BinaryOp::Eq | BinaryOp::Ne, ..));
                of_type(&ty, &mut used);
                if let ExprKind::Call { callee, .. } = expr.kind {
                    Operation::named(callee)
                        .into_iter()
                        .for_each(|it| of_operation(it, program, &mut used));
                }
            })
        });
    }
    used
}

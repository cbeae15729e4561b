//! Arrays, records and machine integers: their types, and the expressions that build and read them.
//!
//! Every number in a structure is small enough to store. A program draws a few types and keeps to
//! them, so that its variables can meet.

use syncsmith_lang::ast::{Declaration, Expr, Span};
use syncsmith_lang::data::{self, *};
use syncsmith_lang::{BinaryOp, Name, Type};

use crate::Structure;
use crate::context::{Built, Callee, Generator, Place, STORED};
use crate::expressions::Request;
use crate::operators::{COMPARISONS, int, truth};
use crate::sizes::{Extent, long_tail};

/// How many programs have structured data, where it is asked for.
const PERCENT: usize = 60;
/// Long arrays are common in real programs, so this share of the arrays has up to so many cells.
const LONG_PERCENT: usize = 12;
const USUAL_CELLS: usize = 40;
/// A value is read by at most so many of its scalars at once.
const MAX_DIGESTED: usize = 9;

#[derive(Clone, Default)]
pub struct Data {
    pub features: Vec<Structure>,
    /// The types that variables may have.
    pub pool: Vec<Type>,
    /// The nodes that are iterated.
    pub helpers: Vec<Callee>,
    /// Declarations that must come before the node at hand.
    pub needed: Vec<Declaration>,
    /// The node at hand is one that is iterated.
    pub is_in_helper: bool,
}

fn made(operation: Operation, operands: Vec<Expr>) -> Built {
    Built::new(operation.on(operands), STORED)
}

fn on_integers(op: IntOp, width: Option<Width>, operands: Vec<Expr>) -> Expr {
    Operation::Integer { op, width, wraps: true }.on(operands)
}

/// The operation that reads each part of a value, and that part's type.
fn parts(ty: &Type) -> Vec<(Operation, &Type)> {
    match shape(ty) {
        Some(Shape::Array(cell, size)) => {
            (0..size).map(|index| (Operation::Get { size, index }, cell)).collect()
        }
        Some(Shape::Record(record, types)) => types
            .iter()
            .enumerate()
            .map(|(field, ty)| (Operation::Field(record.clone(), field), ty))
            .collect(),
        _ => Vec::new(),
    }
}

impl Generator<'_, '_> {
    pub fn allows(&self, structure: Structure) -> bool {
        self.data.features.contains(&structure)
    }

    /// Draws nothing unless structures are asked for, so that they change no other program.
    pub fn draw_structures(&mut self) {
        let (config, asked) = (self.config, &self.config.structures);
        let is_due = self.large.awaits_any(&[Extent::Fields, Extent::Cells, Extent::Dimensions]);
        if asked.is_empty() || self.config.finite || !(is_due || self.choices.percent(PERCENT)) {
            return;
        }
        let density = if is_due { 90 } else { self.choices.pick(&[50, 70, 90]) };
        let is_drawn = |it: &Structure| {
            self.choices.percent(if *it == Structure::Arrays { 92 } else { density })
        };
        self.data.features =
            asked.iter().copied().filter(|it| config.has_structure(*it)).filter(is_drawn).collect();
        for _ in 0..self.choices.pick(&[1, 2, 2, 3, 4]) {
            let weights = [
                (Structure::Arrays, 6),
                (Structure::Records, if self.large.awaits(Extent::Fields) { 60 } else { 3 }),
                (Structure::MachineIntegers, 2),
            ];
            let ty = match self
                .choices
                .weighted(&weights.map(|(it, weight)| weight * usize::from(self.allows(it))))
            {
                Some(0) => self.array_type(),
                Some(1) => self.record_type(),
                Some(_) => self.choices.pick(&Vec::from_iter(Width::all())).ty(),
                None => return,
            };
            self.data.pool.push(ty);
        }
    }

    fn array_type(&mut self) -> Type {
        if self.allows(Structure::NestedArrays) && self.large.awaits(Extent::Dimensions) {
            let (cell, count) = (self.scalar_type(), self.large.or(Extent::Dimensions, 1));
            let size = |level| if level < 4 { self.choices.pick(&[2, 2, 1]) } else { 1 };
            return (0..count).map(size).fold(cell, |cell, size| array_type(&cell, size));
        }
        let cell = self.part_type(self.allows(Structure::NestedArrays));
        let usual = match shape(&cell).is_none() && self.choices.percent(LONG_PERCENT) {
            true => long_tail(&mut self.choices, self.config.size.clamp(1, USUAL_CELLS)),
            false => self.choices.pick(&[2, 3, 2, 3, 1, 4]),
        };
        array_type(&cell, self.large.or(Extent::Cells, usual))
    }

    fn part_type(&mut self, may_be_array: bool) -> Type {
        let fits = |ty: &&Type| {
            data::sizes(ty).iter().product::<usize>() <= 4
                && parts(ty).len() <= 4
                && (may_be_array || !matches!(shape(ty), Some(Shape::Array(..))))
        };
        let earlier: Vec<_> = self.data.pool.iter().filter(fits).cloned().collect();
        match self.choices.below(10) {
            0..4 if !earlier.is_empty() => self.choices.pick(&earlier),
            0..7 => Type::Int,
            _ => self.scalar_type(),
        }
    }

    fn record_type(&mut self) -> Type {
        let number = self.data.needed.len() + 1;
        let count = self.large.or(Extent::Fields, self.choices.pick(&[2, 2, 3, 1]));
        // Only fields of one type can be taken for each other.
        let common = self.choices.percent(35).then(|| self.scalar_type());
        let part = |_| {
            common.clone().unwrap_or_else(|| self.part_type(self.allows(Structure::NestedArrays)))
        };
        let types: Vec<_> = (0..count).map(part).collect();
        let names =
            ["p", "q", "r"].map(str::to_owned).into_iter().chain((4..).map(|at| format!("s{at}_")));
        let fields = names.take(count).map(|it| Name::new(&format!("{it}{number}")));
        let record = Record { name: Name::new(&format!("box{number}")), fields: fields.collect() };
        self.data.needed.push(declare_record(&record, &types, Span::default()));
        Mark::Record(record).on_types(types)
    }

    /// A structure whose parts `part` gives.
    fn assembled(&mut self, ty: &Type, mut part: impl FnMut(&mut Self, &Type) -> Expr) -> Built {
        let operation = match shape(ty) {
            Some(Shape::Record(record, _)) => Operation::Record(record.clone()),
            _ => Operation::Array(parts(ty).len()),
        };
        made(operation, parts(ty).into_iter().map(|(_, ty)| part(self, ty)).collect())
    }

    /// An array or a record where no variable has its type. A literal would be folded away.
    pub fn of_leaves(&mut self, ty: &Type, place: Place) -> Option<Built> {
        let part = |g: &mut Self, part: &Type| g.leaf(part, place.defined()).expr;
        (!parts(ty).is_empty()).then(|| self.assembled(ty, part))
    }

    pub fn data_literal(&mut self, ty: &Type) -> Built {
        match shape(ty) {
            Some(Shape::Integer(width)) => {
                let (least, greatest) = width.range();
                let value = self.choices.pick(&[
                    0,
                    1,
                    2,
                    7,
                    100,
                    greatest,
                    least,
                    greatest - 1,
                    greatest / 2 + 1,
                ]);
                Built::new(
                    on_integers(IntOp::From(None), Some(width), vec![Expr::int(value)]),
                    STORED,
                )
            }
            Some(Shape::Array(cell, size))
                if self.allows(Structure::Repeat) && self.choices.percent(30) =>
            {
                made(Operation::Repeat(size), vec![self.literal(cell).expr])
            }
            _ => self.assembled(ty, |g, part| g.literal(part).expr),
        }
    }

    /// An index for each size. Where out of bounds is defined, it is often just out of them.
    fn indices(&mut self, sizes: &[usize], bounds: Bounds, place: Place) -> Vec<Expr> {
        let modulo =
            |value, modulus: usize| Expr::binary(BinaryOp::Mod, value, Expr::int(modulus as i64));
        let index = |&size: &usize| {
            let [first, second] = [(); 2].map(|()| Expr::int(self.choices.below(size) as i64));
            let (way, length) = (self.choices.below(6), self.choices.pick(&[1, 1, 2, 3]));
            match (way, bounds) {
                (0, _) => Expr::if_then_else(self.condition(place), first, second),
                (1, Bounds::Default | Bounds::Clamp) => first,
                (_, Bounds::Undefined) => {
                    let near = modulo(self.expr(&Type::Int, place.defined(), length).expr, size);
                    modulo(Expr::binary(BinaryOp::Add, near, Expr::int(size as i64)), size)
                }
                (2, _) => self.expr(&Type::Int, place.defined(), length).expr,
                _ => modulo(self.expr(&Type::Int, place.defined(), length).expr, size + 1),
            }
        };
        sizes.iter().map(index).collect()
    }

    /// One dimension of an array or more, and the type of what they hold.
    pub fn dimensions<'t>(&mut self, array: &'t Type) -> (Vec<usize>, &'t Type) {
        let Some(Shape::Array(cell, size)) = shape(array) else { return (Vec::new(), array) };
        let is_nested = matches!(shape(cell), Some(Shape::Array(..)));
        let goes_on =
            is_nested && self.allows(Structure::SeveralDimensions) && self.choices.percent(60);
        let (inner, cell) = if goes_on { self.dimensions(cell) } else { (Vec::new(), cell) };
        ([vec![size], inner].concat(), cell)
    }

    fn rules(&self, rules: &[(Structure, Bounds)]) -> Vec<Bounds> {
        rules.iter().filter(|it| self.allows(it.0)).map(|it| it.1).collect()
    }

    /// Whether a variable has this type. What is read from one goes through a compiler's passes on
    /// memory, and what is read from a literal is only folded.
    pub fn is_held(&self, ty: &Type) -> bool {
        self.variables.iter().any(|it| it.ty == *ty)
    }

    /// A part of a structure that is at hand, converted to the requested type.
    pub fn extract(&mut self, request: &Request) -> Built {
        let holds = |ty: &&Type| parts(ty).iter().any(|part| *part.1 == request.ty);
        let exact: Vec<_> = self.data.pool.iter().filter(holds).cloned().collect();
        let is_any = exact.is_empty() || self.choices.percent(25);
        let mut types = if is_any { self.data.pool.clone() } else { exact };
        if types.iter().any(|it| self.is_held(it)) {
            types.retain(|it| self.is_held(it));
        }
        let whole = self.choices.pick(&types);
        let (place, all) = (request.place.defined(), parts(&whole));
        let rules = self.rules(&[
            (Structure::DynamicIndex, Bounds::Undefined),
            (Structure::DefaultIndex, Bounds::Default),
            (Structure::ClampedIndex, Bounds::Clamp),
        ]);
        if matches!(shape(&whole), Some(Shape::Array(..)))
            && !rules.is_empty()
            && self.choices.percent(60)
        {
            let (bounds, (sizes, cell)) = (self.choices.pick(&rules), self.dimensions(&whole));
            let mut operands = vec![self.expr(&whole, place, request.size).expr];
            operands.extend(self.indices(&sizes, bounds, place));
            operands.extend((bounds == Bounds::Default).then(|| self.stored(cell, place, 2).expr));
            return self.convert(
                made(Operation::Index(sizes, bounds), operands),
                cell,
                &request.ty,
            );
        }
        let value = self.expr(&whole, request.place, request.size);
        match all.iter().filter(|part| *part.1 == request.ty).collect::<Vec<_>>()[..] {
            [] => self.convert(value, &whole, &request.ty),
            ref fitting => made(self.choices.pick(fitting).0.clone(), vec![value.expr]),
        }
    }

    /// An integer that varies with every scalar of a variable, or with one of any other expression.
    pub fn digest(&mut self, value: Expr, ty: &Type) -> Built {
        if let Some(Shape::Integer(width)) = shape(ty) {
            let number = Built::new(
                on_integers(IntOp::From(Some(width)), None, vec![value]),
                f64::from(u32::MAX),
            );
            return self.fit(number, &Type::Int, STORED);
        }
        let (mut all, mut inner) = (parts(ty), &value);
        while let Some((Operation::Get { .. } | Operation::Field(..), [whole])) =
            Operation::of(inner)
        {
            inner = whole;
        }
        self.choices.shuffle(&mut all);
        let cost = data::sizes(ty).iter().product::<usize>() / all.len().max(1);
        all.truncate(if inner.as_var().is_some() {
            (MAX_DIGESTED / cost.max(1)).max(1)
        } else {
            1
        });
        let mut sum: Option<Built> = None;
        for (read, part) in all {
            let next = self.convert(made(read, vec![value.clone()]), part, &Type::Int);
            // With a weight for each place, two parts that are swapped show.
            sum = Some(match sum {
                None => next,
                Some(sum) => {
                    let doubled = self.arithmetic(BinaryOp::Mul, sum, int(2), &Type::Int);
                    self.arithmetic(BinaryOp::Add, doubled, next, &Type::Int)
                }
            });
        }
        sum.unwrap_or(int(0))
    }

    fn machine_operator(&mut self, width: Width, request: &Request) -> Built {
        use IntOp::*;
        let ops = [
            From(None),
            Add,
            Subtract,
            Multiply,
            Divide,
            Modulo,
            Negate,
            Land,
            Lor,
            Lxor,
            Lnot,
            ShiftLeft,
            ShiftRight,
        ];
        let literal =
            |value: usize| on_integers(From(None), Some(width), vec![Expr::int(value as i64)]);
        let (mut op, mut source) = (self.choices.pick(&ops), request.ty.clone());
        if op == From(None) {
            let other =
                self.choices.percent(40).then(|| self.choices.pick(&Vec::from_iter(Width::all())));
            (op, source) = (From(other), other.map_or(Type::Int, Width::ty));
        }
        let mut operands = vec![self.expr(&source, request.place.defined(), request.size).expr];
        operands.extend(match op {
            Divide | Modulo => Some(literal(self.choices.between(1, 7))),
            ShiftLeft | ShiftRight => Some(literal(self.choices.below(width.bits as usize))),
            _ => (op.arity() == 2).then(|| self.expr(&source, request.place.defined(), 2).expr),
        });
        Built::new(on_integers(op, Some(width), operands), STORED)
    }

    /// A comparison of two values of a structured type.
    pub fn data_comparison(&mut self, ty: &Type, request: &Request) -> Built {
        let (place, order) = (request.place.defined(), self.choices.pick(&COMPARISONS));
        let left = self.expr(ty, place, request.size);
        match (shape(ty), IntOp::of_binary(order)) {
            (Some(Shape::Integer(width)), Some(op)) => {
                truth(on_integers(op, Some(width), vec![left.expr, self.expr(ty, place, 2).expr]))
            }
            (Some(Shape::Integer(_)), None) => {
                truth(Expr::binary(order, left.expr, self.expr(ty, place, 2).expr))
            }
            _ if self.allows(Structure::StructureEquality) => truth(Expr::binary(
                self.choices.pick(&COMPARISONS[4..]),
                left.expr,
                self.expr(ty, place, 2).expr,
            )),
            _ => self.convert(left, ty, &Type::Bool),
        }
    }

    pub fn bitwise(&mut self, request: &Request) -> Built {
        let operands = [request.size, 2]
            .map(|size| self.stored(&Type::Int, request.place.defined(), size).expr);
        Built::new(
            on_integers(self.choices.pick(&[IntOp::Land, IntOp::Lor]), None, operands.into()),
            2.0 * STORED,
        )
    }

    /// An expression of a structured type that is made by an operation.
    pub fn data_operator(&mut self, request: &Request) -> Built {
        use Structure::*;
        let (ty, place, size) = (&request.ty, request.place.defined(), request.size);
        let (cell, length) = match shape(ty) {
            Some(Shape::Integer(width)) => return self.machine_operator(width, request),
            Some(Shape::Record(record, types))
                if self.allows(RecordUpdate) && self.choices.percent(55) =>
            {
                let field = self.choices.below(types.len());
                let operands = vec![
                    self.expr(ty, place, size).expr,
                    self.stored(&types[field], place, 2).expr,
                ];
                return made(Operation::With(record.clone(), field), operands);
            }
            Some(Shape::Array(cell, length)) => (cell, length),
            _ => return self.assembled(ty, |g, part| g.stored(part, place, size.div_ceil(2)).expr),
        };
        let updates = self.rules(&[(Update, Bounds::Undefined), (GuardedUpdate, Bounds::Default)]);
        let weights = [
            (true, 3),
            (true, 2),
            (self.allows(Repeat), 1),
            (!updates.is_empty(), 6),
            (self.allows(Slices), 2),
            (self.allows(Concatenation) && length > 1, 2),
            (self.allows(Rearrangement), 1),
        ];
        match self
            .choices
            .weighted(&weights.map(|(is_allowed, weight)| weight * usize::from(is_allowed)))
        {
            Some(1) => self.permuted(ty, place),
            Some(2) => made(Operation::Repeat(length), vec![self.stored(cell, place, size).expr]),
            Some(3) => {
                let (bounds, (sizes, cell)) = (self.choices.pick(&updates), self.dimensions(ty));
                let mut operands = vec![self.expr(ty, place, size).expr];
                operands.extend(self.indices(&sizes, bounds, place));
                operands.push(self.stored(cell, place, 2).expr);
                made(Operation::Update(sizes, bounds), operands)
            }
            Some(4) => {
                let longer = self.data.pool.iter().filter_map(|it| match shape(it) {
                    Some(Shape::Array(own, size)) if own == cell && size >= length => Some(size),
                    _ => None,
                });
                let whole = self.choices.pick(&Vec::from_iter(longer.chain([length + 1])));
                let first = self.choices.below(whole - length + 1);
                let array = self.expr(&array_type(cell, whole), place, size).expr;
                made(Operation::Slice { size: whole, first, last: first + length - 1 }, vec![array])
            }
            Some(5) => {
                let left = self.choices.between(1, length - 1);
                let halves = [left, length - left]
                    .map(|own| self.expr(&array_type(cell, own), place, 2).expr);
                made(Operation::Concat(left, length - left), halves.into())
            }
            Some(6) => self.rearranged(cell, length, place),
            _ => self.assembled(ty, |g, part| g.stored(part, place, size.div_ceil(length)).expr),
        }
    }

    /// The cells of a variable in another order, some perhaps twice.
    fn permuted(&mut self, ty: &Type, place: Place) -> Built {
        let (Some(source), all) = (self.variable(ty, place), parts(ty)) else {
            return self.data_literal(ty);
        };
        self.assembled(ty, |g, _| g.choices.pick(&all).0.on(vec![source.expr.clone()]))
    }

    fn rearranged(&mut self, cell: &Type, length: usize, place: Place) -> Built {
        let (sizes, inner, how) = match (shape(cell), self.choices.below(3)) {
            (Some(Shape::Array(inner, width)), 0) => {
                (vec![width, length], inner, Rearrangement::Transpose)
            }
            (_, 1) if self.allows(Structure::NestedArrays) && length.is_multiple_of(2) => {
                (vec![2, length / 2], cell, Rearrangement::Flatten)
            }
            _ => (vec![length], cell, Rearrangement::Reverse),
        };
        let source = sizes.iter().rfold(inner.clone(), |cell, size| array_type(&cell, *size));
        made(Operation::Rearrange(sizes, how), vec![self.expr(&source, place, 2).expr])
    }
}

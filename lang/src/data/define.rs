//! What each operation means, as a function of the kernel. Each takes cells of any one type.
//!
//! Cells are independent: one that is nil, or not yet determined, leaves the others as they are.

use super::reads::Step;
use super::{Bounds, Iteration, Mark, Operation, Read, Rearrangement, WIDE};
use crate::ast::*;
use crate::{BinaryOp, Name};

/// The body of a function, as it is built.
#[derive(Default)]
pub(super) struct Function {
    variables: Vec<VarDecl>,
    equations: Vec<Equation>,
}

pub(super) fn int(value: usize) -> Expr {
    Expr::int(value as i64)
}

/// `cells[index]`, or the nearest cell if there is none.
fn select(index: &Expr, cells: &[Expr], first: usize) -> Expr {
    let (low, high) = cells.split_at(cells.len() / 2);
    if low.is_empty() {
        return high[0].clone();
    }
    let is_low = Expr::binary(BinaryOp::Lt, index.clone(), int(first + low.len()));
    Expr::if_then_else(is_low, select(index, low, first), select(index, high, first + low.len()))
}

pub(super) fn within(value: &Expr, least: i64, greatest: i64) -> Expr {
    let is_above = Expr::binary(BinaryOp::Ge, value.clone(), Expr::int(least));
    Expr::binary(
        BinaryOp::And,
        is_above,
        Expr::binary(BinaryOp::Le, value.clone(), Expr::int(greatest)),
    )
}

fn all(tests: impl Iterator<Item = Expr>) -> Expr {
    tests.reduce(|a, b| Expr::binary(BinaryOp::And, a, b)).unwrap_or(Expr::bool(true))
}

fn in_bounds(indices: &[Expr], sizes: &[usize]) -> Expr {
    all(indices.iter().zip(sizes).map(|(index, size)| within(index, 0, *size as i64 - 1)))
}

/// The indices of the cell at this position, if the rows are laid end to end.
fn indices_of(mut position: usize, sizes: &[usize]) -> Vec<Expr> {
    let index = |size: &usize| {
        let own = position % size;
        position /= size;
        int(own)
    };
    Vec::from_iter(sizes.iter().rev().map(index)).into_iter().rev().collect()
}

/// Nests items by these sizes, with `group` around each row.
fn nest<T: Clone>(cells: Vec<T>, sizes: &[usize], group: impl Fn(Vec<T>) -> T) -> T {
    let rows =
        |cells: Vec<T>, size: &usize| cells.chunks(*size).map(|row| group(row.to_vec())).collect();
    sizes.iter().rev().fold(cells, rows).swap_remove(0)
}

fn array(cells: Vec<Expr>, sizes: &[usize]) -> Expr {
    nest(cells, sizes, |row| Mark::Array.on_exprs(row))
}

impl Function {
    fn variables(&mut self, count: usize) -> Vec<Name> {
        let first = self.variables.len();
        let names: Vec<_> = (first..first + count).map(|it| Name::new(&format!("x{it}"))).collect();
        self.variables.extend(names.iter().copied().map(VarDecl::new));
        names
    }

    fn define(&mut self, pattern: Pattern, value: Expr) {
        self.equations.push(EquationKind::Define(pattern, value).into());
    }

    /// The components of a value that has so many.
    fn results(&mut self, count: usize, value: Expr) -> Vec<Expr> {
        let names = self.variables(count);
        self.define(
            if count == 0 { Pattern::Wildcard } else { Pattern::vars(names.clone()) },
            value,
        );
        names.into_iter().map(Expr::var).collect()
    }

    pub fn named(&mut self, value: Expr) -> Expr {
        self.results(1, value).swap_remove(0)
    }

    /// What a value holds below as many marks as there are sizes.
    pub fn parts(&mut self, value: &Expr, mark: &Mark, sizes: &[usize]) -> Vec<Expr> {
        let names = self.variables(sizes.iter().product());
        let patterns = names.iter().copied().map(Pattern::var).collect();
        self.define(nest(patterns, sizes, |row| mark.on_patterns(row)), value.clone());
        names.into_iter().map(Expr::var).collect()
    }

    fn cells(&mut self, array: &Expr, sizes: &[usize]) -> Vec<Expr> {
        self.parts(array, &Mark::Array, sizes)
    }

    /// The run is undefined unless the test holds. Unlike an assertion, this lets a nil pass.
    pub fn require(&mut self, test: Expr) {
        let divisor = Expr::if_then_else(test, int(1), int(0));
        self.define(Pattern::Wildcard, Expr::binary(BinaryOp::Div, int(1), divisor));
    }

    fn of_one_type(&mut self, a: &Expr, b: &Expr) {
        self.define(Pattern::Wildcard, Expr::if_then_else(Expr::bool(true), a.clone(), b.clone()));
    }

    fn index(&mut self, sizes: &[usize], bounds: Bounds, operands: &[Expr]) -> Expr {
        let (mut cells, indices) = (self.cells(&operands[0], sizes), &operands[1..=sizes.len()]);
        for (index, size) in indices.iter().zip(sizes).rev() {
            self.of_one_type(index, &int(0));
            cells = cells.chunks(*size).map(|row| select(index, row, 0)).collect();
        }
        let (nearest, is_inside) = (cells.swap_remove(0), in_bounds(indices, sizes));
        match bounds {
            Bounds::Undefined => self.require(is_inside),
            Bounds::Default => {
                return Expr::if_then_else(is_inside, nearest, operands[sizes.len() + 1].clone());
            }
            Bounds::Clamp => {}
        }
        nearest
    }

    fn update(&mut self, sizes: &[usize], bounds: Bounds, operands: &[Expr]) -> Expr {
        let (indices, value) = (&operands[1..=sizes.len()], &operands[sizes.len() + 1]);
        if bounds == Bounds::Undefined {
            self.require(in_bounds(indices, sizes));
        }
        let updated = |(position, old): (usize, Expr)| {
            let pairs = indices.iter().cloned().zip(indices_of(position, sizes));
            let is_here = all(pairs.map(|(index, own)| Expr::binary(BinaryOp::Eq, index, own)));
            Expr::if_then_else(is_here, value.clone(), old)
        };
        array(self.cells(&operands[0], sizes).into_iter().enumerate().map(updated).collect(), sizes)
    }

    fn rearrange(&mut self, sizes: &[usize], how: Rearrangement, operand: &Expr) -> Expr {
        let cells = self.cells(operand, sizes);
        let (count, rows) = (cells.len(), sizes[0]);
        match how {
            Rearrangement::Reverse => array(cells.into_iter().rev().collect(), sizes),
            Rearrangement::Flatten => array(cells, &[count]),
            Rearrangement::Transpose => {
                let across =
                    (0..count).map(|it| cells[it % rows * (count / rows) + it / rows].clone());
                array(across.collect(), &[count / rows, rows])
            }
        }
    }

    /// The cells are taken in order, so an accumulator goes from the first to the last.
    fn iterate(&mut self, it: &Iteration, operands: &[Expr]) -> Expr {
        let (fixed, rest) = operands.split_at(it.fixed);
        let arrays: Vec<_> =
            rest[..it.arrays].iter().map(|own| self.cells(own, &it.sizes)).collect();
        let (mut accumulator, mut results) =
            (rest[it.arrays..].to_vec(), vec![Vec::new(); it.results]);
        for position in 0..it.sizes.iter().product() {
            let cells: Vec<_> = arrays.iter().map(|cells| cells[position].clone()).collect();
            let indices = if it.has_indices { indices_of(position, &it.sizes) } else { Vec::new() };
            let call = Expr::call(it.node, [fixed, &cells, &indices, &accumulator].concat());
            let mut given = self.results(it.results + usize::from(it.has_accumulator), call);
            let before = std::mem::replace(&mut accumulator, given.split_off(it.results));
            before
                .iter()
                .zip(&accumulator)
                .take(usize::from(position == 0))
                .for_each(|(a, b)| self.of_one_type(a, b));
            results.iter_mut().zip(given).for_each(|(cells, cell)| cells.push(cell));
        }
        Expr::tuple(
            results.into_iter().map(|cells| array(cells, &it.sizes)).chain(accumulator).collect(),
        )
    }

    fn result(&mut self, operation: &Operation, operands: &[Expr]) -> Expr {
        let record_mark = |record: &super::Record| Mark::Record(record.clone());
        if let Some(Read::Fixed { width, position }) = operation.read()
            && width > WIDE
        {
            return Step::Component { width, position }.result(operands[0].clone());
        }
        match operation {
            Operation::Array(_) => {
                operands[1..].iter().for_each(|cell| self.of_one_type(&operands[0], cell));
                Mark::Array.on_exprs(operands.to_vec())
            }
            Operation::Repeat(size) => Mark::Array.on_exprs(vec![operands[0].clone(); *size]),
            Operation::Get { size, index } => {
                self.cells(&operands[0], &[*size]).swap_remove(*index)
            }
            Operation::Index(sizes, bounds) => self.index(sizes, *bounds, operands),
            Operation::Update(sizes, bounds) => self.update(sizes, *bounds, operands),
            Operation::Slice { size, first, last } => {
                Mark::Array.on_exprs(self.cells(&operands[0], &[*size]).drain(first..=last))
            }
            Operation::Concat(left, right) => {
                let halves =
                    [self.cells(&operands[0], &[*left]), self.cells(&operands[1], &[*right])];
                self.of_one_type(&halves[0][0], &halves[1][0]);
                Mark::Array.on_exprs(halves.concat())
            }
            Operation::Rearrange(sizes, how) => self.rearrange(sizes, *how, &operands[0]),
            Operation::Iterate(iteration) => self.iterate(iteration, operands),
            Operation::Record(record) => record_mark(record).on_exprs(operands.to_vec()),
            Operation::Field(record, field) => self
                .parts(&operands[0], &record_mark(record), &[record.fields.len()])
                .swap_remove(*field),
            Operation::With(record, field) => {
                let mut fields =
                    self.parts(&operands[0], &record_mark(record), &[record.fields.len()]);
                self.of_one_type(
                    &std::mem::replace(&mut fields[*field], operands[1].clone()),
                    &operands[1],
                );
                record_mark(record).on_exprs(fields)
            }
            Operation::Integer { op, width, wraps } => self.integer(*op, *width, *wraps, operands),
        }
    }
}

impl Operation {
    pub(super) fn definition(&self) -> Node {
        let params: Vec<_> = (0..self.arity()).map(|it| Name::new(&format!("a{it}"))).collect();
        let mut function = Function::default();
        let result = function.result(self, &Vec::from_iter(params.iter().copied().map(Expr::var)));
        let body =
            Body::Expr(Expr::local(function.variables, Equation::all(function.equations), result));
        Node {
            stateful: false,
            ..Node::new(self.name(), params.into_iter().map(VarDecl::new).collect(), body)
        }
    }
}

//! What a `match` looks at, and patterns that cover it.

use syncsmith_lang::ast::{ConstructorDecl, Expr, Literal, Pattern};
use syncsmith_lang::{BinaryOp, Name, Type};

use crate::Feature;
use crate::context::{GIVEN, Generator, Place, VarId};

/// A pattern whose variables have these types, and no names yet.
pub struct Shape {
    pattern: Pattern,
    binds: Vec<Type>,
}

impl From<Pattern> for Shape {
    fn from(pattern: Pattern) -> Self {
        Self { pattern, binds: Vec::new() }
    }
}

fn unnamed() -> Pattern {
    Pattern::var(Name::new("unnamed"))
}

fn boolean(value: bool) -> Pattern {
    Pattern::Literal(Literal::Bool(value))
}

impl Generator<'_, '_> {
    /// An expression to match on, and the arms' patterns in order.
    pub fn subject(&mut self, place: Place) -> (Expr, Vec<Shape>) {
        let rich = self.weight(Feature::RichPatterns);
        let size = self.choices.between(1, 3);
        match self.choices.weighted(&[2, 5 * self.types.len(), rich, rich]) {
            Some(1) => {
                let name = self.choices.pick(&self.types).name;
                let ty = Type::Named(name);
                let variable = if size < 3 { self.variable(&ty, place.defined()) } else { None };
                let subject = variable.unwrap_or_else(|| self.expr(&ty, place.defined(), size + 1));
                (subject.expr, self.constructor_shapes(name))
            }
            Some(2) => {
                let number = self.expr(&Type::Int, place.defined(), size).expr;
                let literals =
                    [0, self.choices.pick(&[1, -1, 2])].map(|n| Pattern::Literal(Literal::Int(n)));
                let mut shapes: Vec<Shape> =
                    literals.into_iter().take(size).map(Shape::from).collect();
                shapes.push(Shape { pattern: unnamed(), binds: vec![Type::Int] });
                (Expr::binary(BinaryOp::Mod, number, Expr::int(3)), shapes)
            }
            Some(3) => {
                // The first two overlap, so their order matters.
                let [a, b] = [(); 2].map(|()| boolean(self.choices.percent(50)));
                let first = Shape::from(Pattern::Tuple(vec![a, Pattern::Wildcard]));
                let second =
                    Shape { pattern: Pattern::Tuple(vec![unnamed(), b]), binds: vec![Type::Bool] };
                let pair = vec![self.condition(place), self.condition(place)];
                (Expr::tuple(pair), vec![first, second, Pattern::Wildcard.into()])
            }
            _ => {
                let first = !self.choices.percent(30);
                (self.condition(place), vec![boolean(first).into(), boolean(!first).into()])
            }
        }
    }

    pub fn constructor_shape(&mut self, constructor: &ConstructorDecl) -> Shape {
        let binds = match &constructor.argument {
            None => Vec::new(),
            Some(Type::Tuple(parts)) => parts.clone(),
            Some(ty) => vec![ty.clone()],
        };
        let inner =
            constructor.argument.as_ref().map(|_| Pattern::tuple(vec![unnamed(); binds.len()]));
        Shape { pattern: Pattern::Constructor(constructor.name, inner.map(Box::new)), binds }
    }

    fn constructor_shapes(&mut self, ty: Name) -> Vec<Shape> {
        let mut shapes: Vec<_> =
            self.type_decl(ty).constructors.iter().map(|c| self.constructor_shape(c)).collect();
        if self.choices.percent(40) {
            self.choices.shuffle(&mut shapes);
        }
        if self.uses(Feature::RichPatterns, 30) {
            let rest = shapes.split_off(self.choices.between(1, shapes.len() - 1));
            let can_list = rest.len() > 1 && rest.iter().all(|shape| shape.binds.is_empty());
            shapes.push(match can_list && self.choices.percent(60) {
                true => Pattern::Or(rest.into_iter().map(|shape| shape.pattern).collect()).into(),
                false => Pattern::Wildcard.into(),
            });
        }
        shapes
    }

    /// Brings a pattern's variables into scope.
    pub fn bind(
        &mut self,
        Shape { mut pattern, binds }: Shape,
        place: Place,
    ) -> (Pattern, Vec<VarId>) {
        let ids: Vec<_> = binds.into_iter().map(|ty| self.declare("p", ty, GIVEN, place)).collect();
        let mut names = ids.iter().map(|&id| self.variables[id].name);
        pattern.rename_variables(&mut |name| *name = names.next().unwrap_or(*name));
        (pattern, ids)
    }
}

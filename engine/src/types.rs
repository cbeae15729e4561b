//! Just enough inference to know each value's leaves. Calls are expanded, so nothing is generic.

use syncsmith_lang::ast::TypeDecl;
use syncsmith_lang::limits::{MAX_COMPONENTS, MAX_VALUE_DEPTH, recurse};
use syncsmith_lang::{Name, NameMap, Type, Value};

pub type Ty = u32;

pub const UNIT: Ty = 0;
pub const BOOL: Ty = 1;
pub const INT: Ty = 2;
pub const FLOAT: Ty = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Open,
    Same(Ty),
    Unit,
    Bool,
    Int,
    Float,
    /// An index into [`Types::variants`]. Its leaves are a tag, and then every argument.
    Variant(u32),
    /// The start and length of a run of [`Types::parts`].
    Tuple(u32, u32),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Leaf {
    Bool,
    Word,
    Float,
}

#[derive(Clone, Copy)]
pub struct Constructor {
    pub name: Name,
    pub of: Ty,
    pub tag: u32,
    pub argument: Option<Ty>,
}

pub struct Types {
    shapes: Vec<Shape>,
    parts: Vec<Ty>,
    pub variants: Vec<Vec<Constructor>>,
    declared: NameMap<Ty>,
    pub constructors: NameMap<Constructor>,
}

impl Types {
    pub fn new() -> Self {
        let (parts, variants, declared, constructors) = Default::default();
        let mut shapes = Vec::with_capacity(256);
        shapes.extend([Shape::Unit, Shape::Bool, Shape::Int, Shape::Float]);
        Self { shapes, parts, variants, declared, constructors }
    }

    fn add(&mut self, shape: Shape) -> Ty {
        self.shapes.push(shape);
        self.shapes.len() as Ty - 1
    }

    pub fn open(&mut self) -> Ty {
        self.add(Shape::Open)
    }

    pub fn tuple(&mut self, parts: impl IntoIterator<Item = Ty>) -> Ty {
        let start = self.parts.len();
        self.parts.extend(parts);
        self.add(Shape::Tuple(start as u32, (self.parts.len() - start) as u32))
    }

    /// None if a constructor is declared twice, or a type not at all.
    pub fn declare(&mut self, decl: &TypeDecl) -> Option<()> {
        let of = self.add(Shape::Variant(self.variants.len() as u32));
        let mut all = Vec::new();
        for (tag, each) in (0..).zip(&decl.constructors) {
            let argument =
                each.argument.as_ref().map_or(Some(None), |ty| self.import(ty).map(Some))?;
            all.push(Constructor { name: each.name, of, tag, argument });
            self.constructors.insert(each.name, all[tag as usize]).is_none().then_some(())?;
        }
        self.variants.push(all);
        self.declared.insert(decl.name, of);
        Some(())
    }

    pub fn import(&mut self, ty: &Type) -> Option<Ty> {
        Some(match ty {
            Type::Unit => UNIT,
            Type::Bool => BOOL,
            Type::Int => INT,
            Type::Float => FLOAT,
            Type::Named(name) => *self.declared.get(name)?,
            Type::Tuple(parts) => {
                let parts: Option<Vec<_>> = parts.iter().map(|part| self.import(part)).collect();
                self.tuple(parts?)
            }
            Type::Variable(_) => self.open(),
        })
    }

    pub fn of_value(&mut self, value: &Value) -> Ty {
        match value {
            Value::Unit => UNIT,
            Value::Bool(_) => BOOL,
            Value::Int(_) => INT,
            Value::Float(_) => FLOAT,
            Value::Constructor(name, _) if self.constructors.contains_key(name) => {
                self.constructors[name].of
            }
            Value::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.of_value(part)).collect();
                self.tuple(parts)
            }
            _ => self.open(),
        }
    }

    pub fn root(&mut self, mut ty: Ty) -> Ty {
        while let Shape::Same(next) = self.shapes[ty as usize] {
            if let shortcut @ Shape::Same(_) = self.shapes[next as usize] {
                self.shapes[ty as usize] = shortcut;
            }
            ty = next;
        }
        ty
    }

    pub fn shape(&self, mut ty: Ty) -> Shape {
        loop {
            match self.shapes[ty as usize] {
                Shape::Same(next) => ty = next,
                shape => return shape,
            }
        }
    }

    /// Empty unless it is a tuple.
    pub fn parts(&self, ty: Ty) -> &[Ty] {
        match self.shape(ty) {
            Shape::Tuple(start, count) => &self.parts[start as usize..][..count as usize],
            _ => &[],
        }
    }

    /// Empty unless it is a declared type.
    pub fn constructors_of(&self, ty: Ty) -> &[Constructor] {
        match self.shape(ty) {
            Shape::Variant(index) => &self.variants[index as usize],
            _ => &[],
        }
    }

    #[must_use]
    pub fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        match (self.shapes[a as usize], self.shapes[b as usize]) {
            _ if a == b => {}
            (Shape::Open, _) => self.shapes[a as usize] = Shape::Same(b),
            (_, Shape::Open) => self.shapes[b as usize] = Shape::Same(a),
            (Shape::Tuple(left, count), Shape::Tuple(right, other)) if count == other => {
                // Joined first, so that a type which contains itself ends the recursion.
                self.shapes[a as usize] = Shape::Same(b);
                return (0..count).all(|index| {
                    let [a, b] = [left, right].map(|start| self.parts[(start + index) as usize]);
                    recurse(|| self.unify(a, b))
                });
            }
            _ => return false,
        }
        true
    }

    /// Visits the leaves in order. False if the type is too deep or too large.
    #[must_use]
    pub fn leaves(&self, ty: Ty, visit: &mut impl FnMut(Leaf)) -> bool {
        self.leaves_within(ty, MAX_VALUE_DEPTH, &mut { MAX_COMPONENTS }, visit)
    }

    fn leaves_within(
        &self,
        ty: Ty,
        depth: usize,
        budget: &mut usize,
        visit: &mut impl FnMut(Leaf),
    ) -> bool {
        *budget = budget.saturating_sub(1);
        match self.shape(ty) {
            _ if depth == 0 || *budget == 0 => return false,
            Shape::Bool => visit(Leaf::Bool),
            Shape::Float => visit(Leaf::Float),
            Shape::Tuple(..) => {
                return self
                    .parts(ty)
                    .iter()
                    .all(|&part| self.leaves_within(part, depth - 1, budget, visit));
            }
            _ => {
                visit(Leaf::Word);
                let mut arguments =
                    self.constructors_of(ty).iter().filter_map(|each| each.argument);
                return arguments.all(|part| self.leaves_within(part, depth - 1, budget, visit));
            }
        }
        true
    }

    pub fn width(&self, ty: Ty) -> u32 {
        let mut count = 0;
        _ = self.leaves(ty, &mut |_| count += 1);
        count
    }

    /// Where a constructor's argument starts among the leaves of its type.
    pub fn offset(&self, ty: Ty, tag: u32) -> u32 {
        let before = self.constructors_of(ty)[..tag as usize].iter();
        1 + before.filter_map(|each| each.argument).map(|ty| self.width(ty)).sum::<u32>()
    }
}

//! Names that stand for wide types.
//!
//! An array's type has an entry for each cell, so a copy of it for each read would cost the square of
//! its size. No tree holds such a name, and [`shape`] sees through one.

use super::table::Item;
use super::{WIDE, shape};
use crate::Type;

/// How many entries it has. None if it has a variable, which a name would hide from substitution.
fn length(ty: &Type) -> Option<usize> {
    match ty {
        Type::Variable(_) => None,
        Type::Tuple(parts) => parts.iter().map(length).sum(),
        _ => Some(1),
    }
}

impl Type {
    /// A name for it, if it is a wide array or record. Its parts must be abbreviated already.
    pub(crate) fn abbreviation(self) -> Self {
        match length(&self).is_some_and(|length| length > WIDE) && shape(&self).is_some() {
            true => Self::Named(Item::Abbreviation(self).name()),
            false => self,
        }
    }

    #[doc(hidden)]
    pub fn abbreviated(&self) -> Self {
        let Self::Tuple(parts) = self else { return self.clone() };
        Self::Tuple(parts.iter().map(Self::abbreviated).collect()).abbreviation()
    }

    /// What it stands for, if it is an abbreviation. The parts may still be abbreviated.
    #[doc(hidden)]
    pub fn in_full(&self) -> &Self {
        let Self::Named(name) = self else { return self };
        if let Some(Item::Abbreviation(ty)) = Item::of(*name) { ty } else { self }
    }

    /// With no abbreviation at any depth.
    #[doc(hidden)]
    pub fn written_out(&self) -> Self {
        match self.in_full() {
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(Self::written_out).collect()),
            scalar => scalar.clone(),
        }
    }
}

//! Arrays, records and machine integers, as a layer above the kernel.
//!
//! Such a value is a tuple whose first component is a [`Mark`]: `[|1; 2|]` is `(array, 1, 2)`. An
//! [`Operation`] is a call of a function whose name stands for it. [`close`] puts the definitions of
//! those functions, the *library*, into a program. The oracle, the engine and the checks then see an
//! ordinary program, while readers and printers look the names up.

mod abbreviation;
mod by_cell;
mod define;
mod infer;
mod integers;
mod library;
mod operation;
mod pending;
mod reads;
mod resize;
mod shape;
mod statics;
mod table;
mod take_apart;
mod usage;

pub use integers::{IntOp, Width};
pub use library::{close, declare_record, expanded, has_data};
pub use operation::{Bounds, Iteration, Operation, Rearrangement};
pub use reads::Read;
pub use resize::{each_type, resized};
pub use shape::{MAX_CELLS, Mark, Record, Shape, array_type, is_list, shape, sizes};
pub use table::{each_own_name, is_library};

pub(crate) use infer::infer;
pub(crate) use library::close_within_limits;
pub(crate) use pending::{Functional, Pending, Settled};
pub(crate) use reads::is_halving;
pub(crate) use shape::WIDE;
pub(crate) use statics::{Statics, UNSIZED};
pub(crate) use table::description;
pub(crate) use usage::check_usage;

//! `syncsmith faults`

use syncsmith_passes::Fault;

use super::outcome::{Exit, Problem, emit};

pub fn main() -> Result<Exit, Problem> {
    for fault in Fault::all() {
        let stage =
            fault.pass().map(<&str>::from).or(fault.stage().map(<&str>::from)).unwrap_or_default();
        emit(format!("{:<26}{stage:<14}{}\n", fault.to_string(), fault.description()))?;
    }
    Ok(Exit::Clean)
}

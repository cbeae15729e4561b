//! What the fuzz targets share.

use syncsmith::Fault;

/// The fault that `--fault=NAME` plants. libFuzzer leaves arguments with two dashes to the target.
pub fn fault() -> Option<Fault> {
    let name = std::env::args().find_map(|word| word.strip_prefix("--fault=").map(str::to_owned));
    name.map(|name| name.parse().expect("`syncsmith faults` lists the faults"))
}

/// Trees are many small allocations, and this takes a third off a campaign's time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    syncsmith::cli::main()
}

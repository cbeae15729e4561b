fn main() -> std::process::ExitCode {
    syncsmith::cli::main()
}

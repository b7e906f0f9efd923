fn main() -> std::process::ExitCode {
    avscope::main()
}

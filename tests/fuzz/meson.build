# Every compiler checks the target's source; only one with libFuzzer can make it a program.
fuzz_target = static_library('fuzz-target', 'restorer.c', dependencies: solver_inner_dep)

if cc.links('int LLVMFuzzerTestOneInput(const char *data, unsigned long size) { return 0; }',
            args: '-fsanitize=fuzzer', name: 'libFuzzer')
  executable('fuzz-restorer',
    link_whole: fuzz_target,
    link_args: '-fsanitize=fuzzer',
    dependencies: solver_inner_dep,
  )
endif

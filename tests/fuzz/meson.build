fuzz_targets = {'restorer': solver_inner_dep}
if have_command
  fuzz_targets += {'headers': command_reading_dep, 'readers': command_reading_dep}
endif
have_fuzzer = cc.links(
  'int LLVMFuzzerTestOneInput(const char *data, unsigned long size) { return 0; }',
  args: '-fsanitize=fuzzer', name: 'libFuzzer')

foreach name, dep : fuzz_targets
  # Every compiler checks the target's source; only one with libFuzzer can make it a program.
  fuzz_target = static_library('fuzz-target-' + name, name + '.c', dependencies: dep)
  if have_fuzzer
    executable('fuzz-' + name,
      link_whole: fuzz_target,
      link_args: '-fsanitize=fuzzer',
      dependencies: dep,
    )
  endif
endforeach

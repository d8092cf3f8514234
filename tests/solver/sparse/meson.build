sparse_support_deps = [declipquant_dep, glib_dep, math_dep]
sparse_support_dep = declare_dependency(
  link_with: static_library('sparse-support', 'experiment.c', 'kinds.c',
    dependencies: sparse_support_deps,
  ),
  dependencies: sparse_support_deps,
  include_directories: '.',
)

sparse_tests = ['algorithms', 'dictionaries', 'errors', 'intervals', 'streaming']
# It takes 30 times as long under a sanitizer, and reaches no code that the others miss.
if get_option('b_sanitize') == 'none'
  sparse_tests += 'experiment'
endif
foreach name : sparse_tests
  test('sparse-' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: sparse_support_dep),
    protocol: 'tap',
    suite: name == 'streaming' ? ['solver', 'threads'] : 'solver',
    timeout: 120,
  )
endforeach

# The C in the manual, built as one program.
manual_source = custom_target('manual.c',
  input: meson.project_source_root() / 'docs' / 'c-api.md',
  output: 'manual.c',
  command: [find_program('sed'), '-n', '/^```c$/,/^```$/{/^```/!p;}', '@INPUT@'],
  capture: true,
)
test('sparse-manual', find_program('sh'),
  args: [
    '-c', 'said=$("$0") && grep -F "it prints \`$said\`" "$1"',
    executable('manual', manual_source, dependencies: [declipquant_dep, math_dep]),
    files(meson.project_source_root() / 'docs' / 'c-api.md'),
  ],
  suite: 'solver',
)

sparse_support_deps = [declipquant_dep, glib_dep, math_dep]
sparse_support_dep = declare_dependency(
  link_with: static_library('sparse-support', 'experiment.c', 'kinds.c',
    dependencies: sparse_support_deps,
  ),
  dependencies: sparse_support_deps,
  include_directories: '.',
)

foreach name : ['algorithms', 'dictionaries', 'errors', 'experiment', 'intervals', 'streaming']
  test('sparse-' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: sparse_support_dep),
    protocol: 'tap',
    suite: name == 'streaming' ? ['solver', 'threads'] : 'solver',
    timeout: 120,
  )
endforeach

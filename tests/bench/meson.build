# ./run bench starts these copies, which find the build from where they are.
foreach name : ['folder', 'overloads', 'paper']
  configure_file(input: name + '.py', output: name, copy: true)
endforeach
foreach module : ['contenders.py', 'recordings.py', 'reporting.py']
  configure_file(input: module, output: module, copy: true)
endforeach
paper_solves = executable('solves', 'solves.c', dependencies: sparse_support_dep)

# gst-launch-1.0 cannot load a plugin that was built with a sanitizer.
if get_option('b_sanitize') == 'none'
  test('benchmarks', find_program('/usr/bin/python3', 'python3'),
    args: ['-B', files('test_benchmarks.py')],
    workdir: meson.current_build_dir(),
    env: {'GST_REGISTRY': meson.current_build_dir() / 'registry.bin'},
    depends: [paper_solves, plugin],
    suite: 'bench',
    timeout: 180,
  )
endif

executable('cost', 'cost.c', link_with: clip_library, dependencies: solver_inner_dep,
  include_directories: '../solver/stream',
)

# ./run bench starts these copies, which find the build from where they are.
foreach name : ['folder', 'overloads', 'paper']
  configure_file(input: name + '.py', output: name, copy: true)
endforeach
configure_file(input: 'compare.py', output: 'compare',
  configuration: {'SOURCE': meson.project_source_root()},
)
foreach module : ['contenders.py', 'recordings.py', 'reporting.py']
  configure_file(input: module, output: module, copy: true)
endforeach
paper_solves = executable('solves', 'solves.c', dependencies: sparse_support_dep)

# Neither gst-launch-1.0 nor Python can load a library that was built with a sanitizer.
if get_option('b_sanitize') == 'none'
  configure_file(input: 'fit/fit.py', output: 'refit',
    configuration: {'SOURCE': meson.project_source_root()},
  )
  foreach module : ['cases.py', 'fitted.py', 'score.py', 'search.py', 'start.py', 'trial.py', 'workshop.py']
    configure_file(input: 'fit' / module, output: module, copy: true)
  endforeach
  trial = shared_module('trial', 'fit/denoiser_slopes.c', 'fit/tape.c', 'fit/trial.c',
    # It only runs where it was built, and these loops take most of a fit's time.
    c_args: cc.get_supported_arguments('-O3', '-march=native', '-fopenmp-simd', '-fno-trapping-math'),
    link_args: '-Wl,--wrap=dq_fitted,--wrap=dq_adaptive_prepare,--wrap=dq_adaptive_sweep',
    dependencies: solver_inner_dep,
  )
  shared_module('batch', 'train/batch.c',
    link_args: '-Wl,--wrap=dq_weights,--wrap=dq_evidence_odds',
    dependencies: solver_inner_dep,
  )
  test('fit', find_program('/usr/bin/python3', 'python3'),
    args: ['-B', files('test_fit.py')],
    workdir: meson.current_build_dir(),
    depends: trial,
    suite: 'bench',
    timeout: 180,
  )

  test('benchmarks', find_program('/usr/bin/python3', 'python3'),
    args: ['-B', files('test_benchmarks.py')],
    workdir: meson.current_build_dir(),
    env: {'GST_REGISTRY': meson.current_build_dir() / 'registry.bin'},
    depends: [paper_solves, plugin],
    suite: 'bench',
    timeout: 180,
  )
endif

executable('cost', 'cost.c', objects: clip_objects, dependencies: forced_kernels_dep,
  include_directories: '../solver/stream',
)
if have_python
  shared_module('c_call', 'c_call.c', dependencies: declipquant_dep)
endif

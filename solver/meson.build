fftw_dep = dependency('fftw3f')
# Holds fftwf_make_planner_thread_safe, and has no pkg-config file.
fftw_threads_dep = cc.find_library('fftw3f_threads')
# That call leaves hooks in FFTW which nothing can take back, so whatever holds the solver stays loaded.
resident_dep = declare_dependency(link_args: cc.get_supported_link_arguments('-Wl,-z,nodelete'))
solver_deps = [glib_dep, math_dep, fftw_dep, fftw_threads_dep, resident_dep, dependency('threads')]

public_include = include_directories('include')
solver_include = [public_include, include_directories('.')]
solver_sources = files('arena.c', 'errors.c')

subdir('kernels')
subdir('sparse')
subdir('damage')
subdir('stream')
subdir('stream/pacing')

fft_args = ['-DDQ_FFTW_ONLY=@0@'.format((get_option('fft') == 'fftw').to_int())]

# Tests of inner parts link this; everything else goes through the public library.
solver_inner = static_library('declipquant-inner', solver_sources,
  link_whole: kernel_libraries,
  # The loops over every sample, damaged or not, are vectorised only at -O3, and only if a
  # comparison need not trap and a root need not set errno.
  c_args: strict_args + fft_args + ['-fno-trapping-math', '-fno-math-errno']
    + (get_option('optimization') == '2' ? ['-O3'] : []),
  dependencies: solver_deps,
  include_directories: solver_include,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
solver_inner_dep = declare_dependency(
  link_with: solver_inner,
  dependencies: solver_deps,
  include_directories: solver_include,
)

# A wheel holds the Python package alone. Other builds make it for the tests, but Python cannot load a
# module that was built with a sanitizer.
have_python = false
if wheel or (builds_tests and get_option('b_sanitize') == 'none')
  subdir('python')
endif
if wheel
  subdir_done()
endif

libdeclipquant = library('declipquant',
  link_whole: solver_inner,
  dependencies: solver_deps,
  version: meson.project_version(),
  soversion: 0,
  install: true,
)
declipquant_dep = declare_dependency(link_with: libdeclipquant, include_directories: public_include)

install_subdir('include/declipquant', install_dir: get_option('includedir'))

subdir('lv2')

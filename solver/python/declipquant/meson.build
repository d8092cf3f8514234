python_extension = package_python.extension_module('_native', binding_sources,
  c_args: strict_args + ['-DVERSION="@0@"'.format(meson.project_version())],
  # The library inside stays private, whatever other release the process has loaded.
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  link_with: solver_inner,
  dependencies: [python_dep, solver_deps],
  include_directories: public_include,
  gnu_symbol_visibility: 'hidden',
  install: wheel,
  subdir: 'declipquant',
)

foreach name : [
  '__init__.py', '_arrays.py', '_native.pyi', '_restoring.py', '_results.py', '_settings.py', 'py.typed',
  'sparse.py',
]
  if wheel
    package_python.install_sources(name, pure: false, subdir: 'declipquant')
  else
    configure_file(input: name, output: name, copy: true)
  endif
endforeach

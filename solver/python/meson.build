# The tests take the interpreter for which the system's packages are installed.
python_name = wheel or not import('fs').exists('/usr/bin/python3') ? '' : '/usr/bin/python3'
python_required = wheel ? true : get_option('python')
package_python = import('python').find_installation(python_name, required: python_required)
if not package_python.found()
  subdir_done()
endif
python_dep = package_python.dependency(required: python_required, include_type: 'system')
have_python = python_dep.found() and cc.has_header('Python.h', dependencies: python_dep, required: python_required)
if not have_python
  subdir_done()
endif

binding_sources = files('interrupt.c', 'module.c', 'results.c', 'settings.c', 'sparse.c', 'stream.c')
# The build tree then holds a package too.
subdir('declipquant')
python_build_dir = meson.current_build_dir()

python_devenv = environment()
python_devenv.prepend('PYTHONPATH', python_build_dir)
meson.add_devenv(python_devenv)

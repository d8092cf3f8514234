test('python', package_python,
  args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', meson.current_source_dir()],
  env: {
    'PYTHONPATH': python_build_dir,
    'DECLIPQUANT': have_command ? command.full_path() : '',
    'OPENBLAS_NUM_THREADS': '1',
    'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1',
  },
  depends: have_command ? [python_extension, command] : python_extension,
  suite: 'python',
  timeout: 180,
)

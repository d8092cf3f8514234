project('declipquant', 'c',
  version: '0.1.0',
  license: 'GPL-2.0-or-later',
  meson_version: '>= 0.61',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2'],
)

cc = meson.get_compiler('c')
math_dep = cc.find_library('m', required: false)
glib_dep = dependency('glib-2.0', version: '>= 2.64')

# The product's own sources are held to these; tests and examples are not.
strict_args = ['-Wconversion', '-Wshadow']

subdir('solver')
subdir('gst')

if get_option('tests').disable_auto_if(meson.is_subproject()).allowed()
  subdir('tests')
endif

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
# Newer Clang counts these among the conversions, but enumerations are C's integer constants, and
# GStreamer's macros mix them.
strict_args += cc.get_supported_arguments('-Wno-enum-float-conversion', '-Wno-enum-enum-conversion')

wheel = get_option('wheel')
builds_tests = get_option('tests').disable_auto_if(meson.is_subproject()).allowed()

subdir('solver')
if wheel
  subdir_done()
endif
subdir('gst')

meson.override_dependency('declipquant', declipquant_dep)

pkgconfig = import('pkgconfig')
installs_static = get_option('default_library') != 'shared'
pkgconfig.generate(
  name: 'declipquant',
  description: 'Restores clipped and coarsely quantized audio',
  # Naming the target lists its dependencies, whose development files every user would then need.
  libraries: installs_static ? libdeclipquant : ['-L${libdir}', '-ldeclipquant'],
)
if installs_static
  pkgconfig.generate(
    name: 'gstdeclipquant',
    description: 'The declipquant GStreamer plugin, for static linking',
    # By its full name, since the loadable plugin lies beside it.
    libraries: ['-L${libdir}/gstreamer-1.0', '-l:libgstdeclipquant.a'],
    requires: ['declipquant', gst_dep, gst_audio_dep],
  )
endif

if not meson.is_subproject()
  # Written without the target, the .pc file knows nothing of the build tree.
  library_devenv = environment()
  library_devenv.prepend('CPATH', meson.current_source_dir() / 'solver' / 'include')
  library_devenv.prepend('LIBRARY_PATH', meson.current_build_dir() / 'solver')
  meson.add_devenv(library_devenv)

  summary('plugin installs in', get_option('prefix') / plugin_install_dir)
  meson.add_install_script('gst/install-hint.sh',
    get_option('prefix') / get_option('bindir'),
    get_option('prefix') / get_option('libdir'),
    gst_dep.get_variable(pkgconfig: 'pluginsdir', default_value: ''),
  )
endif

if builds_tests
  subdir('tests')
endif

gst_version = '>= 1.20'
gst_dep = dependency('gstreamer-1.0', version: gst_version)
gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_version)
plugin_deps = [gst_dep, gst_audio_dep, math_dep, declipquant_dep]
plugin_install_dir = get_option('libdir') / 'gstreamer-1.0'

plugin_static = static_library('gstdeclipquant',
  'caps.c', 'deadline.c', 'element.c', 'input.c', 'latency.c', 'loop.c', 'messages.c', 'metas.c',
  'output.c', 'pipeline.c', 'properties.c', 'queue.c', 'samples.c', 'stall.c', 'summary.c',
  'task.c', 'timeline.c',
  c_args: strict_args + [
    '-DPACKAGE="@0@"'.format(meson.project_name()),
    '-DVERSION="@0@"'.format(meson.project_version()),
  ],
  dependencies: plugin_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  install: get_option('default_library') != 'shared',
  install_dir: plugin_install_dir,
)

plugin = shared_module('gstdeclipquant',
  link_whole: plugin_static,
  dependencies: plugin_deps,
  install: true,
  install_dir: plugin_install_dir,
  install_rpath: '$ORIGIN/..',
)
plugin_build_dir = meson.current_build_dir()

# For a program that holds the plugin and calls GST_PLUGIN_STATIC_REGISTER(declipquant).
gstdeclipquant_dep = declare_dependency(link_with: plugin_static, dependencies: plugin_deps)
meson.override_dependency('gstdeclipquant', gstdeclipquant_dep)

plugin_devenv = environment()
plugin_devenv.prepend('GST_PLUGIN_PATH', plugin_build_dir)
meson.add_devenv(plugin_devenv)

subdir('app')

examples = meson.project_source_root() / 'docs' / 'examples'
embed_example = executable('embed', examples / 'embed.c',
  c_args: '-DSTATIC_PLUGIN',
  dependencies: gstdeclipquant_dep,
)
library_example = executable('library', examples / 'library.c', dependencies: declipquant_dep)

app_env = environment({
  'DECLIPQUANT': command.full_path(),
  'EMBED': embed_example.full_path(),
  'LIBRARY': library_example.full_path(),
  'PLUGIN_DIR': get_option('b_sanitize') == 'none' ? plugin_build_dir : '',
  'HAVE_PLOT': cairo_dep.found().to_string(),
  'VERSION': meson.project_version(),
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'GST_PLUGIN_PATH': '',
  # The same plugins on every machine. With many more, GLib outgrows and leaks its table of quarks.
  'GST_PLUGIN_LOADING_WHITELIST': 'gstreamer:gst-plugins-base:gst-plugins-good:declipquant',
  'G_DEBUG': 'fatal-criticals',
  'LC_ALL': 'C.UTF-8',
  'LSAN_OPTIONS': 'print_suppressions=0:suppressions=' + meson.current_source_dir() / 'leaks.supp',
})

python = find_program('python3')
foreach name : [
  'bad_input', 'examples', 'files', 'films', 'formats', 'metadata', 'options', 'reading', 'reports',
  'review',
]
  test(name, python,
    args: ['-B', '-m', 'unittest', 'test_' + name],
    workdir: meson.current_source_dir(),
    env: app_env,
    depends: [command, embed_example, library_example, plugin],
    suite: 'app',
    timeout: 180,
  )
endforeach

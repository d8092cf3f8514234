command_option = get_option('command').disable_auto_if(meson.is_subproject())
json_dep = dependency('json-glib-1.0', version: '>= 1.4', required: command_option)
have_command = json_dep.found()
if not have_command
  summary('command', false)
  subdir_done()
endif

cairo_dep = dependency('cairo', required: get_option('plot'))
summary({'command': true, 'command --plot': cairo_dep.found()})

command = executable('declipquant',
  'decoder.c', 'destination.c', 'encode.c', 'failure.c', 'findings.c', 'formats.c', 'input.c',
  'job.c', 'layout.c', 'main.c', 'options.c', 'pipeline.c', 'progress.c', 'properties.c',
  'repair.c', 'report_json.c', 'report_text.c', 'spool.c', 'tags.c', 'wave.c',
  cairo_dep.found() ? ['plot.c', 'survey.c'] : 'plot_absent.c',
  c_args: strict_args + ['-DVERSION="@0@"'.format(meson.project_version())],
  dependencies: [
    gstdeclipquant_dep, json_dep, cairo_dep,
    dependency('gstreamer-app-1.0'),
    dependency('gstreamer-pbutils-1.0'),
    dependency('gstreamer-tag-1.0'),
  ],
  install: true,
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
)
meson.override_find_program('declipquant', command)
install_man('declipquant.1')

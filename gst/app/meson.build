command_option = get_option('command').disable_auto_if(meson.is_subproject())
command_deps = []
have_command = true
# The versions of FFmpeg's libraries are those of its release 5.1.
foreach name, version : {
  'json-glib-1.0': '>= 1.4',
  'flac': '>= 1.3',
  'ogg': '>= 1.3',
  'libavformat': '>= 59.27',
  'libavcodec': '>= 59.37',
  'libavutil': '>= 57.28',
  'libswresample': '>= 4.7',
}
  command_deps += dependency(name, version: version, required: command_option,
    include_type: 'system')
  have_command = have_command and command_deps[-1].found()
endforeach
if not have_command
  summary('command', false)
  subdir_done()
endif

cairo_dep = dependency('cairo', required: get_option('plot'))
summary({'command': true, 'command --plot': cairo_dep.found()})

# The parsers that are our own, apart so that they can be fuzzed without the rest.
command_parsers = static_library('parsers',
  'base/failure.c', 'base/metadata.c', 'base/temporary.c',
  'reading/input.c', 'reading/promise.c', 'reading/riff.c',
  c_args: strict_args,
  dependencies: glib_dep,
)
command_parsers_dep = declare_dependency(
  link_with: command_parsers,
  include_directories: '.',
  dependencies: glib_dep,
)

command = executable('declipquant',
  'batch.c', 'job.c', 'main.c', 'options.c', 'repair.c', 'repair_options.c', 'tasks.c',
  'base/converter.c', 'base/libav.c', 'base/progress.c', 'base/sound.c', 'base/spool.c',
  'reading/container_source.c', 'reading/decoder.c', 'reading/demuxer.c', 'reading/flac_source.c',
  'reading/ogg_source.c', 'reading/open.c', 'reading/reader.c', 'reading/tags.c',
  'reading/wave_source.c',
  'writing/comments.c', 'writing/container_writer.c', 'writing/destination.c', 'writing/encoder.c',
  'writing/film.c', 'writing/flac_writer.c', 'writing/formats.c', 'writing/labels.c',
  'writing/leveller.c', 'writing/muxer.c', 'writing/output.c', 'writing/plan.c',
  'writing/wave_writer.c',
  'reporting/findings.c', 'reporting/report_json.c', 'reporting/report_text.c',
  cairo_dep.found()
    ? ['reporting/causes.c', 'reporting/excerpt.c', 'reporting/panel.c', 'reporting/plot.c']
    : 'reporting/plot_absent.c',
  c_args: strict_args + ['-DVERSION="@0@"'.format(meson.project_version())],
  dependencies: [gstdeclipquant_dep, command_parsers_dep, cairo_dep] + command_deps,
  install: true,
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
)
meson.override_find_program('declipquant', command)
install_man('declipquant.1')

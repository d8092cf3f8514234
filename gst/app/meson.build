command_option = get_option('command').disable_auto_if(meson.is_subproject())
command_deps = []
lacking = []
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
  if not command_deps[-1].found()
    lacking += name + ' ' + version
  endif
endforeach
have_command = lacking.length() == 0
if not have_command
  # ./run shows this line.
  message('No declipquant command:', command_option.disabled() ? 'it is disabled'
    : 'it needs FFmpeg 5.1 or later, libFLAC, libogg and JSON-GLib, and lacks ' + ', '.join(lacking))
  summary('command', false)
  subdir_done()
endif

cairo_dep = dependency('cairo', required: get_option('plot'))
summary({'command': true, 'command --plot': cairo_dep.found()})

# Apart, so that it can be fuzzed without the rest.
command_reading = static_library('reading',
  'base/converter.c', 'base/failure.c', 'base/libav.c', 'base/metadata.c', 'base/progress.c',
  'base/audio.c', 'base/spool.c', 'base/temporary.c',
  'reading/ac3.c', 'reading/channel_order.c',
  'reading/container_source.c', 'reading/decoder.c', 'reading/demuxer.c', 'reading/flac_source.c',
  'reading/input.c', 'reading/ogg_source.c', 'reading/open.c', 'reading/stated_length.c',
  'reading/reader.c', 'reading/riff.c', 'reading/tags.c', 'reading/wave_source.c',
  c_args: strict_args,
  dependencies: command_deps + [glib_dep, math_dep],
  include_directories: public_include,
)
command_reading_dep = declare_dependency(
  link_with: command_reading,
  include_directories: ['.', public_include],
  dependencies: command_deps + [glib_dep, math_dep],
)

command = executable('declipquant',
  'batch.c', 'job.c', 'main.c', 'options.c', 'repair_options.c', 'tasks.c', 'base/selection.c',
  'writing/vorbis_comments.c', 'writing/container_writer.c', 'writing/destination.c', 'writing/encoder.c',
  'writing/film.c', 'writing/flac_writer.c', 'writing/formats.c', 'writing/muxer_metadata.c',
  'writing/limiting.c', 'writing/losses.c', 'writing/loudness.c', 'writing/muxer.c', 'writing/output.c',
  'writing/plan.c', 'writing/spool_player.c', 'writing/wave_writer.c',
  'reporting/analysis.c', 'reporting/labels.c', 'reporting/report_json.c', 'reporting/report_text.c',
  'reporting/tally.c',
  cairo_dep.found()
    ? ['reporting/detail_panels.c', 'reporting/excerpt.c', 'reporting/overview.c',
       'reporting/panel.c', 'reporting/plot.c']
    : 'reporting/plot_absent.c',
  c_args: strict_args + ['-DVERSION="@0@"'.format(meson.project_version())],
  dependencies: [declipquant_dep, command_reading_dep, cairo_dep],
  install: true,
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
)
meson.override_find_program('declipquant', command)
install_man('declipquant.1')

bundle_dir = get_option('lv2dir') / 'declipquant.lv2'

# The solver is linked in, so that the bundle can be copied, and hidden, so that it cannot be
# confused with another release in the same host.
lv2_module = shared_module('declipquant', lv2_source,
  name_prefix: '',
  c_args: strict_args,
  include_directories: public_include,
  link_with: solver_inner,
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  dependencies: [lv2_dep, solver_deps],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: bundle_dir,
)

lv2_descriptions = [configure_file(input: 'manifest.ttl.in', output: 'manifest.ttl',
  configuration: {'BINARY': lv2_module.full_path().split('/')[-1]},
  install_dir: bundle_dir,
)]

version_parts = meson.project_version().split('.')
first_audio_port = 13
foreach variant, sides : {'mono': [['', '']], 'stereo': [['_left', ' left'], ['_right', ' right']]}
  ports = []
  foreach direction : [['Input', 'in', 'In'], ['Output', 'out', 'Out']]
    foreach side : sides
      ports += '[ a lv2:@0@Port, lv2:AudioPort ; lv2:index @1@ ; lv2:symbol "@2@" ; lv2:name "@3@" ]'.format(
        direction[0], first_audio_port + ports.length(), direction[1] + side[0], direction[2] + side[1])
    endforeach
  endforeach
  lv2_descriptions += configure_file(input: 'plugin.ttl.in', output: variant + '.ttl',
    configuration: {
      'VARIANT': variant,
      'AUDIO_PORTS': ' ,\n        '.join(ports),
      # Hosts take an odd or zero minor version for unfinished work, and may hide it.
      'MINOR': 200 * version_parts[0].to_int() + 2 * version_parts[1].to_int(),
      'MICRO': 2 * version_parts[2].to_int(),
    },
    install_dir: bundle_dir,
  )
endforeach

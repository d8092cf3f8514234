element_test_deps = [
  gstdeclipquant_dep,
  dependency('gstreamer-app-1.0'),
  dependency('gstreamer-check-1.0'),
  dependency('gstreamer-controller-1.0'),
]
element_audio = static_library('element-audio', 'audio.c', dependencies: element_test_deps)
element_rig = static_library('element-rig', 'rig.c', 'tap.c',
  link_with: element_audio,
  dependencies: element_test_deps,
)

# The user's own plugin registry and presets stay untouched.
element_test_env = environment({
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'XDG_DATA_HOME': meson.current_build_dir() / 'data',
  'ELEMENT_PAGE': meson.project_source_root() / 'docs' / 'element.md',
})

foreach name : ['changes', 'events', 'formats', 'latency', 'lifecycle', 'manual', 'messages',
                'pipelines', 'properties', 'random']
  test('element-' + name,
    executable(name, name + '.c',
      link_with: element_rig,
      dependencies: element_test_deps + (name == 'lifecycle' ? [fftw_dep] : []),
    ),
    env: element_test_env,
    suite: 'element',
    timeout: 300,
  )
endforeach

foreach name : ['bench-hour', 'bench-live']
  executable(name, name + '.c', link_with: element_audio, dependencies: element_test_deps)
endforeach

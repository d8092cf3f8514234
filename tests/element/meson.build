element_test_deps = [
  gstdeclipquant_dep,
  dependency('gstreamer-app-1.0'),
  dependency('gstreamer-check-1.0'),
  dependency('gstreamer-controller-1.0'),
]
element_audio = static_library('element-audio', 'audio.c', 'server.c', dependencies: element_test_deps)
element_rig = static_library('element-rig', 'rig.c', 'stage.c', 'tap.c',
  link_with: element_audio,
  dependencies: element_test_deps,
)

# The user's own plugin registry and presets stay untouched.
element_test_env = environment({
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'XDG_DATA_HOME': meson.current_build_dir() / 'data',
  'ELEMENT_PAGE': meson.project_source_root() / 'docs' / 'element.md',
})

threaded_tests = ['threaded', 'players', 'random']
thread_sanitized = get_option('b_sanitize') == 'thread'
if thread_sanitized
  element_test_env.set('G_SLICE', 'always-malloc')
  element_test_env.set('DECLIPQUANT_SEEDS', '4')
endif

foreach name : ['live', 'branches', 'changes', 'events', 'formats', 'gaps', 'latency', 'lifecycle',
                'manual', 'messages', 'paper', 'pipelines', 'properties'] + threaded_tests
  test('element-' + name,
    executable(name, name + '.c', thread_sanitized ? 'sanitizer.c' : [],
      link_with: element_rig,
      export_dynamic: thread_sanitized,
      dependencies: element_test_deps + (name == 'lifecycle' ? [fftw_dep] : []),
    ),
    env: element_test_env,
    suite: name in threaded_tests ? ['element', 'threads'] : 'element',
    timeout: 300,
  )
endforeach

foreach name : ['bench-hour', 'bench-live', 'bench-resume']
  executable(name, name + '.c', link_with: element_audio, dependencies: element_test_deps)
endforeach

clip_deps = [declipquant_dep, glib_dep, math_dep, dependency('threads')]
clip_library = static_library('clip', 'clip.c', '../damage/scene.c', dependencies: clip_deps)

stream_tests = [
  'bad_input', 'channels', 'events', 'flow', 'gaps', 'limiter', 'output', 'repair', 'setting_info',
  'steering',
]
# A sanitizer brings an allocator of its own.
if get_option('b_sanitize') == 'none' and cc.has_function('mallinfo2')
  stream_tests += 'memory'
endif

foreach name : stream_tests
  test('stream-' + name,
    executable('test_' + name, 'test_' + name + '.c', link_with: clip_library, dependencies: clip_deps),
    protocol: 'tap',
    suite: name == 'flow' ? ['solver', 'threads'] : 'solver',
    timeout: 300,
  )
endforeach

# Without the shared library, whose choice of kernels the linker cannot reach.
clip_objects = clip_library.extract_all_objects(recursive: false)
test('stream-kernel_sets',
  executable('test_kernel_sets', 'test_kernel_sets.c', objects: clip_objects,
    dependencies: forced_kernels_dep,
  ),
  protocol: 'tap',
  suite: 'solver',
  timeout: 300,
)

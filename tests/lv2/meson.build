lv2_test_env = environment({'LV2_PATH': lv2_build_dir})
sanitized = get_option('b_sanitize') != 'none'

loadable = [lv2_module] + (get_option('default_library') == 'shared' ? [libdeclipquant] : [])
loadable_paths = []
foreach library : loadable
  loadable_paths += library.full_path()
endforeach

# It links FFTW, as a host might, and neither the library nor FFTW's threads.
test('lv2-unloading',
  executable('test_unloading', 'test_unloading.c', dependencies: [glib_dep, fftw_dep, cc.find_library('dl', required: false)]),
  depends: loadable,
  env: {'LIBRARIES': ':'.join(loadable_paths)},
  protocol: 'tap',
  suite: 'lv2',
)

lilv_dep = dependency('lilv-0', required: get_option('tests'))
if lilv_dep.found()
  test('lv2-plugin',
    executable('test_plugin', 'test_plugin.c', 'host.c',
      # A sanitizer brings an allocator of its own.
      c_args: sanitized ? [] : '-DCOUNTS_ALLOCATIONS',
      link_with: clip_library,
      dependencies: [clip_deps, lilv_dep],
    ),
    depends: lv2_module,
    env: lv2_test_env,
    protocol: 'tap',
    suite: 'lv2',
    timeout: 120,
  )
endif

lv2_validate = find_program('lv2_validate', required: get_option('tests'))
if lv2_validate.found()
  # It succeeds whatever it finds.
  test('lv2-validation', find_program('sh'),
    args: ['-c', '"$@" | grep "^Found 0 errors"', 'sh', lv2_validate.full_path(), lv2_descriptions],
    suite: 'lv2',
  )
endif

curve_support = static_library('curve-support', 'outcome.c', '../damage/equipment.c',
  link_with: clip_library,
  dependencies: clip_deps,
)

foreach name : ['saturation', 'wraps']
  test('curve-' + name,
    executable('test_' + name, 'test_' + name + '.c', link_with: curve_support, dependencies: clip_deps),
    protocol: 'tap',
    suite: 'solver',
    timeout: 120,
  )
endforeach

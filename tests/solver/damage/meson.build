damage_support = static_library('damage-support', 'equipment.c', 'labels.c', 'result.c', 'scene.c',
  'waves.c',
  dependencies: solver_inner_dep,
)

foreach name : ['grid', 'harm', 'overloads', 'preview', 'rails', 'restraint', 'stated']
  test('damage-' + name,
    executable('test_' + name, 'test_' + name + '.c',
      link_with: damage_support,
      dependencies: solver_inner_dep,
    ),
    protocol: 'tap',
    suite: 'solver',
    timeout: 300,
  )
endforeach

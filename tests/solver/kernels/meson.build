test('kernels',
  executable('test_kernels', 'test_kernels.c', dependencies: solver_inner_dep),
  protocol: 'tap',
  suite: 'solver',
)

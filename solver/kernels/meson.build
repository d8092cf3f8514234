solver_sources += files('denormals.c', 'fft.c', 'kernels.c', 'neon.c')

# Only these files may use their instructions: kernels.c asks the processor before it calls them.
kernel_flags = {'portable': ['-fno-math-errno']}
if host_machine.cpu_family() == 'x86_64'
  kernel_flags += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f']}
endif

kernel_libraries = []
foreach name, flags : kernel_flags
  kernel_libraries += static_library('kernels-' + name, name + '.c',
    c_args: strict_args + ['-O3', '-fno-trapping-math'] + flags,
    include_directories: solver_include,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  )
endforeach

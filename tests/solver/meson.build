subdir('damage')
subdir('sparse')
subdir('kernels')
subdir('stream')

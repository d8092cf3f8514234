subdir('damage')
subdir('sparse')

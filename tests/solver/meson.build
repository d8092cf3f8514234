subdir('damage')

subdir('solver')
if have_command
  subdir('app')
endif
subdir('element')
subdir('fuzz')
subdir('bench')

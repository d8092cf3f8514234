subdir('solver')
if have_command
  subdir('app')
endif
subdir('element')
if have_lv2
  subdir('lv2')
endif
subdir('fuzz')
subdir('bench')

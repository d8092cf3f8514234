subdir('solver')
if have_command
  subdir('app')
endif
subdir('element')
if have_lv2
  subdir('lv2')
endif
if have_python
  subdir('python')
endif
subdir('fuzz')
subdir('bench')

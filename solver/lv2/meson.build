lv2_dep = dependency('lv2', version: '>= 1.16', required: get_option('lv2').disable_auto_if(meson.is_subproject()))
have_lv2 = lv2_dep.found()
summary('LV2 plug-in', have_lv2)
if not have_lv2
  subdir_done()
endif

lv2_source = files('plugin.c')
# The build tree then holds a bundle too.
subdir('declipquant.lv2')
lv2_build_dir = meson.current_build_dir()

lv2_devenv = environment()
lv2_devenv.prepend('LV2_PATH', lv2_build_dir)
meson.add_devenv(lv2_devenv)

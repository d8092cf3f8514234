# An application that builds declipquant along with itself, and links the element statically.
# It needs ../embed.c copied beside this file, and subprojects/declipquant.wrap (docs/install.md).
project('embed', 'c')

executable('embed', 'embed.c',
  c_args: '-DSTATIC_PLUGIN',
  dependencies: dependency('gstdeclipquant',
    fallback: 'declipquant',
    default_options: ['default_library=static'],
  ),
)

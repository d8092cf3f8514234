/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The declipquant command: restores files with libdeclipquant. */
#include "base/failure.h"
#include "base/temporary.h"
#include "batch.h"

#include <locale.h>
#include <stdio.h>

static gboolean prepare(Options *options, char **argv, GError **error)
{
    libav_init();

    /* Only the character set follows the locale, so numbers read and print the same everywhere. */
    setlocale(LC_ALL, "C");
    setlocale(LC_CTYPE, "");
    if (!options_parse(options, argv, error))
        return FALSE;
    return !options->output_dir || g_mkdir_with_parents(options->output_dir, 0777) == 0 ||
           fail_to_write(error, options->output_dir);
}

int main(G_GNUC_UNUSED int argc, char **argv)
{
    g_set_prgname("declipquant");
    g_auto(Options) options = {0};
    g_autoptr(GError) error = NULL;
    if (!prepare(&options, argv, &error)) {
        print_failure(NULL, error);
        return error->code;
    }
    if (options.version) {
        puts("declipquant " VERSION);
        return 0;
    }

    temporary_catch_signals();
    int status = batch_run(&options);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fputs("declipquant: cannot write the report to standard output\n", stderr);
    return status ? status : FAILURE_OUTPUT;
}

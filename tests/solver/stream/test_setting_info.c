/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of settings, used as a dialog or a binding would. */
#include <declipquant/setting_info.h>

#include <glib.h>
#include <math.h>
#include <string.h>

static void set(DqSettings *settings, const char *name, double value)
{
    g_assert_cmpint(dq_settings_set(settings, dq_setting_info_find(name), value, NULL), ==, DQ_OK);
}

static void test_names_reach_their_fields(void)
{
    DqSettings settings;
    dq_settings_default(&settings, 48000, 2);
    set(&settings, "window-length", 12.5);
    set(&settings, "bit-depth", 8);
    set(&settings, "declip", 0);
    set(&settings, "quantizer", DQ_QUANTIZER_A_LAW);
    g_assert_cmpfloat(settings.window_ms, ==, 12.5);
    g_assert_cmpuint(settings.bit_depth, ==, 8);
    g_assert_true(!settings.declip && settings.dequantize);
    g_assert_cmpint(settings.quantizer, ==, DQ_QUANTIZER_A_LAW);
    g_assert_cmpstr(dq_setting_info_find("quantizer")->choices[settings.quantizer].name, ==,
                    "a-law");
    g_assert_null(dq_setting_info_find("window_ms"));
    g_assert_null(dq_setting_info_find(NULL));
}

static void test_each_takes_its_range_and_changes_no_other(void)
{
    DqSettings defaults;
    dq_settings_default(&defaults, 8000, DQ_MAX_CHANNELS);
    const DqSettingInfo *info, *other;
    size_t count = 0;
    for (; (info = dq_setting_info_at(count)); count++) {
        const double limits[] = {info->minimum, info->maximum};
        for (size_t end = 0; end < G_N_ELEMENTS(limits); end++) {
            DqSettings settings = defaults;
            set(&settings, info->name, limits[end]);
            g_assert_cmpint(dq_settings_check(&settings, NULL), ==, DQ_OK);
            for (size_t i = 0; (other = dq_setting_info_at(i)); i++)
                g_assert_cmpfloat(dq_settings_get(&settings, other), ==,
                                  other == info ? limits[end] : dq_settings_get(&defaults, other));
        }
    }
    g_assert_cmpuint(count, >=, 20);
}

static void test_wrong_values_are_refused_by_name(void)
{
    const DqSettingInfo *info;
    for (size_t i = 0; (info = dq_setting_info_at(i)); i++) {
        const double wrong[] = {info->minimum - 1, info->maximum + 1, NAN,
                                info->type == DQ_SETTING_DOUBLE ? INFINITY : 0.5};
        for (size_t k = 0; k < G_N_ELEMENTS(wrong); k++) {
            DqSettings settings;
            DqError error;
            dq_settings_default(&settings, 8000, 1);
            const double before = dq_settings_get(&settings, info);
            g_assert_cmpint(dq_settings_set(&settings, info, wrong[k], &error), ==,
                            DQ_ERROR_ARGUMENT);
            g_assert_nonnull(strstr(error.message, info->field));
            g_assert_cmpfloat(dq_settings_get(&settings, info), ==, before);
        }
    }
}

static void test_a_mask_keeps_all_its_bits(void)
{
    const DqSettingInfo *info = dq_setting_info_find("repair-channels");
    const uint64_t first_and_last = (uint64_t)1 << 63 | 1;
    DqSettings settings;
    dq_settings_default(&settings, 8000, DQ_MAX_CHANNELS);
    g_assert_cmphex(dq_settings_chosen_channels(&settings), ==, UINT64_MAX);
    dq_settings_set_mask(&settings, info, first_and_last);
    g_assert_cmphex(settings.repair_channels, ==, first_and_last);
    g_assert_cmphex(dq_settings_get_mask(&settings, info), ==, first_and_last);
    g_assert_cmpint(dq_settings_check(&settings, NULL), ==, DQ_OK);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/names-reach-their-fields", test_names_reach_their_fields);
    g_test_add_func("/each-takes-its-range", test_each_takes_its_range_and_changes_no_other);
    g_test_add_func("/wrong-values-are-refused", test_wrong_values_are_refused_by_name);
    g_test_add_func("/a-mask-keeps-all-its-bits", test_a_mask_keeps_all_its_bits);
    return g_test_run();
}

// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a profile, with its modes tried on the sample drives. */
#include "esi/profile.h"
#include "fuzz.h"

static void try_modes(const struct esi_profile *profile, struct esi_file *file)
{
	struct esi_request request = { .profile = profile };
	struct error error = {};

	assert(file);
	for (size_t i = 0; i < profile->mode_count && i < 4; i++) {
		request.mode = profile->modes[i].name;
		request.size = i * 8;
		esi_choice_free(esi_choose(esi_resolve(file, 0, &error), &request, &error));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const paths[] = {
		"tools/examples/drive-fixed.xml",
		"tools/examples/drive-flexible.xml",
		"selftests/tools/esi/two-axes.xml",
	};
	static struct esi_file *files[ARRAY_SIZE(paths)];
	struct esi_profile *profile;
	struct error error = {};

	profile = esi_profile_parse("fuzz", data, size, &error);
	for (size_t i = 0; profile && i < ARRAY_SIZE(paths); i++) {
		files[i] = files[i] ?: esi_read(paths[i], &error);
		try_modes(profile, files[i]);
	}
	esi_profile_free(profile);
	return 0;
}

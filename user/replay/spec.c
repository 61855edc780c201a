// SPDX-License-Identifier: MIT
/* Reading "name:key=value:key=value". */
#include "replay/spec.h"

#include <string.h>
#include <strings.h>

#include "util/error.h"
#include "util/number.h"
#include "util/sized.h"
#include "util/text.h"

/* The loop's own option. It is kept in the last place, so a policy that fills them all lacks it. */
#define AHEAD_INDEX (PT_MAX_OPTIONS - 1)
static const struct pt_option ahead_option = { "ahead", PT_OPTION_NUMBER, .max = 1024 };

size_t policy_size(uint32_t version)
{
	/* A new version adds a row. Version 0 is a caller's own table that left .version out. */
	static const size_t sizes[] = {
		[0] = SIZE_THROUGH(struct pt_policy, explain),
		[1] = SIZE_THROUGH(struct pt_policy, explain),
	};

	_Static_assert(ARRAY_SIZE(sizes) == PT_POLICY_VERSION + 1, "each version needs its size");
	return sizes[MIN(version, PT_POLICY_VERSION)];
}

struct pt_policy policy_widen(const struct pt_policy *policy)
{
	struct pt_policy wide = { 0 };

	memcpy(&wide, policy, policy_size(policy->version));
	return wide;
}

bool spec_is_model(const struct pt_spec *spec)
{
	return spec_traits(spec)->is_model;
}

uint32_t spec_ahead(const struct pt_spec *spec)
{
	return spec->policy->options[AHEAD_INDEX].key ? 0 : (uint32_t)spec->options[AHEAD_INDEX];
}

bool spec_sets(const struct pt_spec *spec, size_t index)
{
	const char *key = spec->policy->options[index].key;

	for (const char *at = spec->text; (at = strchr(at, ':'));) {
		at += 1 + strspn(at + 1, " ");
		if (!strncasecmp(at, key, strlen(key)) && at[strlen(key)] == '=')
			return true;
	}
	return false;
}

static int parse_value(struct pt_spec *spec, size_t index, const char *value,
		       struct pt_error *error)
{
	const struct pt_option *option =
		spec->policy->options[index].key ? &spec->policy->options[index] : &ahead_option;
	uint64_t *number = &spec->options[index];
	int choice;

	spec->follows_frames &= (uint8_t) ~(1U << index);
	if (option->type == PT_OPTION_CHOICE) {
		choice = text_choice(option->choices, value);
		*number = (uint64_t)choice;
		return choice >= 0 ? 0
				   : fail_usage(error, "%s must be one of %s, not '%s'",
						option->key, option->choices, value);
	}
	if (option->type == PT_OPTION_TICK)
		spec->timed_tick = false;
	if (!strcasecmp(value, "frames") &&
	    (option->type == PT_OPTION_TICK || option->max >= PT_MAX_FRAMES)) {
		spec->follows_frames |= (uint8_t)(1U << index);
		*number = 0;
		return 0;
	}
	if (option->type == PT_OPTION_NUMBER) {
		if (parse_count(value, number) && *number >= option->min && *number <= option->max)
			return 0;
		return fail_usage(error,
				  "%s must be a whole number from %" PRIu64 " to %" PRIu64
				  ", not '%s'",
				  option->key, option->min, option->max, value);
	}
	if (parse_count(value, number) && *number)
		return 0;
	if (!parse_duration(value, 0, number) || *number < NS_PER_US)
		return fail_usage(
			error, "%s must be a number of references or a time such as 10ms, not '%s'",
			option->key, value);
	*number /= NS_PER_US;
	spec->timed_tick = true;
	return 0;
}

static int parse_ahead(struct pt_spec *spec, const char *value, struct pt_error *error)
{
	if (spec_is_model(spec))
		return fail_usage(error,
				  "it fetches ahead as Linux does: see its option read-ahead");
	if (spec->policy->flags & (PT_NEEDS_FUTURE | PT_VARIABLE_SIZE))
		return fail_usage(
			error, "ahead= is for policies of fixed size that cannot see the future");
	return value ? parse_value(spec, AHEAD_INDEX, value, error)
		     : fail_usage(error, "expected ahead=VALUE");
}

static int parse_setting(struct pt_spec *spec, char *setting, struct pt_error *error)
{
	const struct pt_option *options = spec->policy->options;
	struct suggestion suggestion = { .typed = setting };
	char *equals = strchr(setting, '=');
	char keys[PT_TEXT_SIZE] = "";

	if (equals)
		*equals = '\0';
	for (size_t i = 0; i < PT_MAX_OPTIONS && options[i].key; i++) {
		if (!strcasecmp(options[i].key, setting))
			return equals ? parse_value(spec, i, equals + 1, error)
				      : fail_usage(error, "expected %s=VALUE", options[i].key);
		suggestion_offer(&suggestion, "", options[i].key);
		text_append(keys, sizeof(keys), "%s%s", i ? ", " : "", options[i].key);
	}
	if (!strcasecmp(setting, ahead_option.key) && !options[AHEAD_INDEX].key)
		return parse_ahead(spec, equals ? equals + 1 : NULL, error);
	suggestion_offer(&suggestion, "", ahead_option.key);
	return fail_usage(error, "unknown option '%s' (%s has %s)%s", setting, spec->policy->name,
			  *keys ? keys : "none", suggestion.hint);
}

static int parse_settings(struct pt_spec *spec, struct pt_error *error)
{
	const struct pt_option *options = spec->policy->options;
	const char *rest = spec->text;
	char setting[sizeof(spec->text)];

	for (size_t i = 0; i < PT_MAX_OPTIONS && options[i].key; i++)
		if (options[i].fallback && parse_value(spec, i, options[i].fallback, error))
			return -EINVAL;
	text_next_item(&rest, ':', setting, sizeof(setting)); /* the name */
	while (rest && text_next_item(&rest, ':', setting, sizeof(setting)))
		if (parse_setting(spec, setting, error))
			return -EINVAL;
	return 0;
}

int pt_spec_bind(struct pt_spec *spec, const struct pt_policy *policy, const char *text,
		 struct pt_error *error)
{
	if (policy->version > PT_POLICY_VERSION)
		return fail(error, ENOTSUP, "policy '%s' needs a newer libpagetrace", policy->name);
	if (strlen(text) >= sizeof(spec->text))
		return fail_usage(error, "policy '%.40s...' is longer than %zu characters", text,
				  sizeof(spec->text) - 1);
	*spec = (struct pt_spec){ .policy = policy };
	text_append(spec->text, sizeof(spec->text), "%s", text);
	if (!parse_settings(spec, error))
		return 0;
	error_prefix(error, "policy '%s'", text);
	return -EINVAL;
}

/* Names match in any case, and however their words are joined. */
static bool same_name(const char *one, const char *other)
{
	static const char joiners[] = " -_";

	for (;; one++, other++) {
		one += strspn(one, joiners);
		other += strspn(other, joiners);
		if (!*one || !*other || strncasecmp(one, other, 1) != 0)
			return !*one && !*other;
	}
}

static bool is_called(const struct pt_policy *policy, const char *name)
{
	const char *rest = policy->aliases;
	char alias[PT_TEXT_SIZE];

	while (rest && text_next_item(&rest, '|', alias, sizeof(alias)))
		if (same_name(name, alias))
			return true;
	return same_name(name, policy->name);
}

static int refuse_name(const char *name, struct pt_error *error)
{
	struct suggestion suggestion = { .typed = name };
	const struct pt_policy *policy;
	char alias[PT_TEXT_SIZE];

	/* Of equally close words the first wins, so the policies' own names come first. */
	for (size_t i = 0; (policy = pt_policy_at(i)); i++)
		suggestion_offer(&suggestion, "", policy->name);
	for (size_t i = 0; (policy = pt_policy_at(i)); i++) {
		const char *rest = policy->aliases;

		while (rest && text_next_item(&rest, '|', alias, sizeof(alias)))
			suggestion_offer(&suggestion, "", alias);
	}
	return fail_usage(error, "unknown policy '%s'%s", name,
			  *suggestion.hint ? suggestion.hint : "; 'pagetrace policies' lists them");
}

int pt_spec_parse(struct pt_spec *spec, const char *text, struct pt_error *error)
{
	char name[sizeof(spec->text)] = "";
	const struct pt_policy *policy;

	text_append(name, sizeof(name), "%.*s", (int)strcspn(text, ":"), text);
	for (size_t i = 0; (policy = pt_policy_at(i)); i++)
		if (is_called(policy, name))
			return pt_spec_bind(spec, policy, text, error);
	return refuse_name(name, error);
}

uint64_t spec_option(const struct pt_spec *spec, size_t index, uint32_t frames)
{
	return spec->follows_frames & 1U << index ? frames : spec->options[index];
}

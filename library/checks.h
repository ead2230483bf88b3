/* What the API's functions share: checks of their arguments, and the thread's last error. */
#pragma once

#include "nicsim/policy/policy.h"

/* Keeps the error for alphanic_error(), and sets errno by its kind. Returns false. */
bool publish_error(const struct error *error);

/* As policy_parse, for a sender that knows nothing of its traffic. */
bool parse_standalone_policy(struct span text, struct policy *policy, struct error *error);

bool check_message(uint64_t bytes, unsigned flags, struct error *error);

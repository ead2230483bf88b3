#include "library/checks.h"

#include <errno.h>
#include <inttypes.h>

#include "library/include/alphanic.h"
#include "nicsim/base/units.h"
#include "nicsim/policy/boost.h"

static _Thread_local struct error last_error;

const char *alphanic_version(void)
{
    return ALPHANIC_VERSION;
}

const char *alphanic_error(void)
{
    return last_error.message;
}

bool publish_error(const struct error *error)
{
    last_error = *error;
    errno = error->kind == ERROR_INPUT ? EINVAL : EIO;
    return false;
}

bool parse_standalone_policy(struct span text, struct policy *policy, struct error *error)
{
    return policy_parse(text, policy, error) &&
           (!policy_needs_boost_rate(policy) ||
            fail_input(error, "write this policy as boost:G; there is no traffic to fit G to"));
}

bool check_message(uint64_t bytes, unsigned flags, struct error *error)
{
    if (flags & ~ALPHANIC_URGENT)
        return fail_input(error, "this version does not know the flags %#x", flags);
    return bytes <= BYTES_LIMIT ||
           fail_input(error, "a message is limited to %" PRIu64 " bytes", BYTES_LIMIT);
}

#include "nicsim/stats/convergence.h"

#include <math.h>

#define NORMAL_95 1.96

/* Intervals hold the true mean 95 times in 100 up to about this relative half-width. */
#define WIDEST_TRUSTED 0.10
#define AIMED_HALF_WIDTH 0.05

/* The interval's batches are nearly independent only if the run spans so many relaxations. */
#define FEWEST_RELAXATIONS 32
#define AIMED_RELAXATIONS 40
#define WARMUP_RELAXATIONS 10

/* A bias does no harm while it is well inside the interval, or too small to print. */
#define BIAS_SHARE_OF_INTERVAL 0.5
#define NEGLIGIBLE_BIAS 0.0005
#define GROSS_BIAS 0.25

/* A rise counts if it moves the mean this much, and chance gives it once in 1,000 runs or less. */
#define LEAST_RISE 0.01
#define RISE_STANDARD_ERRORS 6
#define GROWTH_AFTER_RISE 4

/* Sizes have a tail worth naming if the ones that matter are this rare. */
#define RARE 20
#define FEWEST_TAIL_DRAWS 400

#define FEWEST_MESSAGES 1000

/* Rounds up to one significant digit, or 1.5, so that advice is easy to type. */
static double round_up(double count)
{
    if (count < 1)
        return 0;
    double step = pow(10, floor(log10(count)));
    return step > 1 && count > step && count <= 1.5 * step ? 1.5 * step : ceil(count / step) * step;
}

static double messages_for(double variance, double half_width)
{
    return variance * (NORMAL_95 / half_width) * (NORMAL_95 / half_width);
}

struct message_length forecast_length(const struct forecast *forecast)
{
    double messages = fmax(messages_for(forecast->variance, AIMED_HALF_WIDTH),
                           AIMED_RELAXATIONS * forecast->relaxation);
    return (struct message_length){.warmup = round_up(WARMUP_RELAXATIONS * forecast->relaxation),
                                   .messages = round_up(fmax(FEWEST_MESSAGES, messages))};
}

/*
 * The part of a queue's start-up bias that is still to come after so many relaxations. The two
 * terms are Abate and Whitt's fit for a Brownian queue that starts empty.
 */
static double bias_to_come(double relaxations)
{
    return 0.2764 * exp(-2.618 * relaxations) + 0.7236 * exp(-0.382 * relaxations);
}

/* The share by which the mean is expected to be too low. */
static double start_up_bias(const struct forecast *forecast, struct message_length length)
{
    if (forecast->relaxation == 0)
        return 0;
    double from = length.warmup / forecast->relaxation;
    double span = length.messages / forecast->relaxation;
    return (bias_to_come(from) - bias_to_come(from + span)) / span;
}

/* Whether the course's means follow a shape, by the t statistic of a regression on it. */
static bool follows(const struct batch *course, const double *shape)
{
    double mean = 0, shape_mean = 0, squares = 0, shape_squares = 0, products = 0;
    for (size_t i = 0; i < COURSE_PARTS; i++) {
        mean += course[i].sum / course[i].count / COURSE_PARTS;
        shape_mean += shape[i] / COURSE_PARTS;
    }
    for (size_t i = 0; i < COURSE_PARTS; i++) {
        double value = course[i].sum / course[i].count - mean, step = shape[i] - shape_mean;
        squares += value * value;
        shape_squares += step * step;
        products += value * step;
    }
    double slope = products / shape_squares;
    double residual = fmax(0, squares - slope * products) / (COURSE_PARTS - 2);
    return slope > RISE_STANDARD_ERRORS * sqrt(residual / shape_squares) &&
           slope * (shape[COURSE_PARTS - 1] - shape_mean) > LEAST_RISE * mean;
}

/* This catches a slow start that the forecast does not know of, such as behind small buffers. */
static bool keeps_rising(const struct batch *course)
{
    static const double ramp[COURSE_PARTS] = {0, 1, 2, 3, 4, 5, 6, 7};
    static const double settling[COURSE_PARTS] = {0, 0.6, 0.85, 0.95, 1, 1, 1, 1};
    return follows(course, ramp) || follows(course, settling);
}

static enum shortfall find_shortfall(const struct forecast *forecast,
                                     const struct run_evidence *evidence, bool rising)
{
    double all = evidence->length.messages * evidence->replications;
    if (all == 0)
        return SHORTFALL_EMPTY;
    double noise = fmax(evidence->imprecision, NORMAL_95 * sqrt(forecast->variance / all));
    double bearable_bias = fmax(NEGLIGIBLE_BIAS, fmin(GROSS_BIAS, BIAS_SHARE_OF_INTERVAL * noise));

    /* In a run that lies within a few busy periods, a rise is just one of them. */
    bool well_drawn = all >= messages_for(forecast->variance, WIDEST_TRUSTED);
    if ((rising && well_drawn) || start_up_bias(forecast, evidence->length) > bearable_bias)
        return SHORTFALL_START_UP;
    if (well_drawn && all >= FEWEST_RELAXATIONS * forecast->relaxation &&
        evidence->imprecision <= WIDEST_TRUSTED)
        return SHORTFALL_NONE;
    return forecast->tail_rarity > RARE && all < FEWEST_TAIL_DRAWS * forecast->tail_rarity
               ? SHORTFALL_TAIL
               : SHORTFALL_BUSY_PERIODS;
}

struct convergence convergence_judge(const struct forecast *forecast,
                                     const struct run_evidence *evidence)
{
    struct message_length had = evidence->length, enough = forecast_length(forecast);
    bool rising = keeps_rising(evidence->course);
    enum shortfall shortfall = find_shortfall(forecast, evidence, rising);
    if (!shortfall)
        return (struct convergence){.shortfall = SHORTFALL_NONE, .enough = had};

    /* Where the run is worse than its forecast, its own interval and course say how much. */
    double narrowing = evidence->imprecision / AIMED_HALF_WIDTH;
    double by_interval = had.messages * evidence->replications * narrowing * narrowing;
    if (evidence->imprecision > WIDEST_TRUSTED && had.messages >= enough.messages / 4)
        enough.messages = fmax(enough.messages, by_interval);
    if (rising && had.warmup + had.messages >= enough.warmup) {
        enough.warmup = 2 * (had.warmup + had.messages);
        enough.messages = fmax(enough.messages, GROWTH_AFTER_RISE * had.messages);
    }
    enough.messages = round_up(fmax(enough.messages, 2 * had.messages));
    enough.warmup = round_up(fmax(enough.warmup, had.warmup));
    return (struct convergence){.shortfall = shortfall, .enough = enough};
}

const char *shortfall_word(enum shortfall shortfall)
{
    static const char *const words[] = {
        [SHORTFALL_EMPTY] = "empty",
        [SHORTFALL_START_UP] = "start_up",
        [SHORTFALL_TAIL] = "tail",
        [SHORTFALL_BUSY_PERIODS] = "busy_periods",
    };
    return words[shortfall];
}

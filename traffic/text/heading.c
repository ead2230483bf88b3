#include "traffic/text/heading.h"

#define TIME_WORDS                                                                                 \
    "time times timestamp timestamps ts start starts arrival arrivals interarrival delta gap"
#define SIZE_WORDS "size sizes length lengths len"
#define LINKING_WORDS "in are is given unit units column values"

/* After one of these, a time or a size is not a message's. */
#define OTHER_THINGS                                                                               \
    "end stop finish completion run simulation total elapsed packet buffer window queue file "     \
    "header mean average avg"

enum subject {
    NO_SUBJECT,
    TIME,
    SIZE,
    EITHER, /* as in "unit: us" */
    OTHER,
};

static enum subject subject_after(enum subject before, struct span word)
{
    if (is_among(word, OTHER_THINGS))
        return OTHER;
    if (is_among(word, TIME_WORDS) || is_among(word, SIZE_WORDS))
        return before == OTHER ? NO_SUBJECT : is_among(word, TIME_WORDS) ? TIME : SIZE;
    if (before == NO_SUBJECT && is_among(word, "unit units"))
        return EITHER;
    return is_among(word, LINKING_WORDS) ? before : NO_SUBJECT;
}

void heading_learn(struct heading *heading, struct span line)
{
    enum subject subject = NO_SUBJECT;
    bool after_number = false;
    const char *gap = line.start;
    for (struct span word; (word = name_next_word(&line)).length; gap = word.start + word.length) {
        for (; gap < word.start; gap++)
            subject = strchr(",;|\t", *gap) ? NO_SUBJECT : subject;
        struct unit_name unit = unit_name_of(word);
        bool of_time = picos_of_unit(unit);
        struct unit_name *stated = of_time ? &heading->time : &heading->size;
        if (unit.text[0] && !stated->text[0] &&
            (subject == EITHER || subject == (of_time ? TIME : SIZE)))
            *stated = unit;
        else if (unit.text[0] && !heading->unclaimed.text[0] && !after_number && word.length > 1 &&
                 strcasecmp(unit.text, stated->text) != 0 &&
                 !is_among(span_of(unit.text), "bytes packets"))
            heading->unclaimed = unit;
        subject = subject_after(subject, word);
        after_number = word.start[0] >= '0' && word.start[0] <= '9';
    }
}

#include "emulator/session/fields.h"

#include <stdlib.h>

#define DEEPEST_DIST 40

static void code_dist(struct codec *codec, struct dist *dist, int depth)
{
    dist->kind = (enum dist_kind)codec_count(codec, dist->kind, 0, DIST_SUM);
    dist->base_ps = codec_time(codec, dist->base_ps, 0);
    if (dist->kind != DIST_CONSTANT && dist->kind < DIST_MIX) {
        dist->scale_ps = codec_real(codec, dist->scale_ps, 0, PICOS_LIMIT);
        dist->shape = codec_real(codec, dist->shape, dist->kind == DIST_ERLANG, LARGEST_BATCH_MEAN);
    }
    if (dist->kind < DIST_MIX)
        return;
    codec->failed |= depth > DEEPEST_DIST;
    size_t count =
        codec_count(codec, dist->part_count, 1, dist->kind == DIST_SUM ? 1000 : SIZE_MAX);
    dist->parts = codec_array(codec, dist->parts, count, sizeof *dist->parts);
    dist->part_count = dist->parts ? count : 0;
    for (size_t i = 0; i < dist->part_count && !codec->failed; i++) {
        code_dist(codec, &dist->parts[i], depth + 1);
        if (dist->kind == DIST_MIX)
            dist->parts[i].cumulative_share =
                codec_real(codec, dist->parts[i].cumulative_share,
                           i ? dist->parts[i - 1].cumulative_share : 0, 1.001);
    }
}

static uint64_t code_count(struct codec *codec, const struct field *field, uint64_t value)
{
    return codec_count(codec, value, (uint64_t)field->least, (uint64_t)field->most);
}

static char *items_of(const struct field *field, const char *object)
{
    char *items;
    memcpy(&items, object + field->offset, sizeof items);
    return items;
}

static void code_list(struct codec *codec, const struct field *field, char *object)
{
    size_t *count = (void *)(object + field->count_offset),
           wanted = code_count(codec, field, *count);
    char *items = codec_array(codec, items_of(field, object), wanted, field->item_bytes);
    memcpy(object + field->offset, &items, sizeof items);
    *count = items ? wanted : 0;
    for (size_t i = 0; i < *count && !codec->failed; i++)
        fields_code(codec, field->items, items + i * field->item_bytes);
}

static void code_field(struct codec *codec, const struct field *field, char *object)
{
    void *place = object + field->offset;
    switch (field->type) {
    case FIELD_FLAG:
        *(bool *)place = codec_flag(codec, *(bool *)place);
        break;
    case FIELD_CHAR:
        *(char *)place = (char)code_count(codec, field, *(unsigned char *)place);
        break;
    case FIELD_U32:
        *(uint32_t *)place = (uint32_t)code_count(codec, field, *(uint32_t *)place);
        break;
    case FIELD_U64:
        *(uint64_t *)place = code_count(codec, field, *(uint64_t *)place);
        break;
    case FIELD_REAL:
        *(double *)place =
            codec_real(codec, *(double *)place, (double)field->least, (double)field->most);
        break;
    case FIELD_DIST:
        code_dist(codec, place, 0);
        codec->failed = codec->failed || !(dist_mean_ps(place) >= field->least &&
                                           dist_mean_ps(place) <= field->most);
        break;
    default:
        code_list(codec, field, object);
    }
}

void fields_code(struct codec *codec, const struct field *table, void *object)
{
    for (const struct field *field = table; field->type != FIELD_END; field++)
        code_field(codec, field, object);
}

void fields_free(const struct field *table, void *object)
{
    for (const struct field *field = table; field->type != FIELD_END; field++) {
        if (field->type == FIELD_DIST)
            dist_free((void *)((char *)object + field->offset));
        if (field->type != FIELD_LIST)
            continue;
        char *items = items_of(field, object);
        for (size_t i = 0; i < *(size_t *)(void *)((char *)object + field->count_offset); i++)
            fields_free(field->items, items + i * field->item_bytes);
        free(items);
    }
}

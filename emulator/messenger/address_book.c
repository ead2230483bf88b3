#include "emulator/messenger/address_book.h"

#include <stdlib.h>

void address_book_free(struct address_book *book)
{
    id_table_free(&book->by_address);
    id_table_free(&book->by_number);
    id_table_free(&book->by_connection);
}

static uint64_t hash_of(const struct address_book *book, const struct address *address)
{
    uint64_t words[4] = {0}, hash = book->salt;
    memcpy(words, address->bytes, sizeof address->bytes);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        hash = mix_u64(hash ^ words[i]);
    return hash;
}

struct contact *address_book_find(const struct address_book *book, const struct address *address)
{
    struct contact *contact = id_table_find(&book->by_address, hash_of(book, address));
    return contact && address_equal(&contact->address, address) ? contact : NULL;
}

/* Numbers go round, so a segment that waits for a forgotten peer does not reach a new one. */
static uint32_t unused_number(struct address_book *book)
{
    do
        book->next_number = (book->next_number + 1) & INT32_MAX;
    while (id_table_find(&book->by_number, book->next_number));
    return book->next_number;
}

static struct contact *add(struct address_book *book, const struct address *address, uint64_t hash)
{
    struct contact *contact = malloc(sizeof *contact);
    if (contact && id_table_insert(&book->by_address, hash, contact)) {
        *contact = (struct contact){.address = *address, .number = unused_number(book)};
        if (id_table_insert(&book->by_number, contact->number, contact))
            return contact;
        id_table_remove(&book->by_address, hash);
    }
    free(contact);
    return NULL;
}

struct contact *address_book_use(struct address_book *book, const struct address *address)
{
    struct contact *contact = book->latest;
    if (!contact || !address_equal(&contact->address, address)) {
        uint64_t hash = hash_of(book, address);
        contact = id_table_find(&book->by_address, hash);
        contact = contact ? contact : add(book, address, hash);
        if (!contact || !address_equal(&contact->address, address))
            return NULL;
    }
    book->latest = contact;
    contact->users++;
    return contact;
}

static void disconnect(struct address_book *book, struct contact *contact)
{
    if (contact->has_connection)
        id_table_remove(&book->by_connection, contact->connection);
    contact->has_connection = contact->has_answered = false;
}

void address_book_release(struct address_book *book, struct contact *contact)
{
    if (--contact->users)
        return;
    book->latest = NULL;
    disconnect(book, contact);
    id_table_remove(&book->by_address, hash_of(book, &contact->address));
    id_table_remove(&book->by_number, contact->number);
    free(contact);
}

bool address_book_connect(struct address_book *book, struct contact *contact, uint32_t connection)
{
    if (contact->has_connection && contact->connection == connection)
        return true;
    struct contact *earlier = id_table_find(&book->by_connection, connection);
    if (earlier)
        disconnect(book, earlier);
    disconnect(book, contact);
    contact->connection = connection;
    return contact->has_connection = id_table_insert(&book->by_connection, connection, contact);
}

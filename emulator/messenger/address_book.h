/* Gives each peer's address the number by which a transport knows it, for as long as it is used. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/base/id_table.h"

struct contact {
    struct address address;
    /* Our address that the peer last sent to, or zero. Answers leave from there. */
    struct address asked;
    int64_t answered_ns; /* when its latest acknowledgement came, or 0 */
    uint32_t number;
    uint32_t users;
    uint32_t connection; /* the latest that carried data to it, if `has_connection` */
    bool has_connection;
    bool has_answered;    /* over that connection */
    int64_t heard_period; /* the latest period in which data came from it */
};

/* Zeroed, it is empty. It holds no contact that has no user. */
struct address_book {
    struct id_table by_address, by_number, by_connection;
    uint64_t salt; /* It keeps others from choosing addresses that collide. */
    uint32_t next_number;
    struct contact *latest; /* the one last used, which is tried first; or NULL */
};

/* Every contact must have been released. */
void address_book_free(struct address_book *book);

/* NULL if it is not there. */
struct contact *address_book_find(const struct address_book *book, const struct address *address);

/* Finds or adds a contact, and counts one more user of it. NULL without memory. */
struct contact *address_book_use(struct address_book *book, const struct address *address);
void address_book_release(struct address_book *book, struct contact *contact);

/*
 * A peer with several addresses may answer from any of them, so an acknowledgement is matched by
 * its connection. False without memory.
 */
bool address_book_connect(struct address_book *book, struct contact *contact, uint32_t connection);

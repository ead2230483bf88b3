transport_sources += files('address_book.c', 'messenger.c', 'receiving.c', 'sending.c')

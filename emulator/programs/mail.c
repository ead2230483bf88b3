#include "emulator/programs/mail.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

union file_list {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(MOST_MAILED_FILES * sizeof(int))];
};

bool mail_send(int socket, const void *bytes, size_t length, const int *files, size_t file_count)
{
    assert(file_count <= MOST_MAILED_FILES);
    union file_list list = {.bytes = {0}};
    struct msghdr message = {
        .msg_iov = &(struct iovec){.iov_base = (void *)bytes, .iov_len = length}, .msg_iovlen = 1};
    if (file_count) {
        list.header = (struct cmsghdr){.cmsg_len = CMSG_LEN(file_count * sizeof *files),
                                       .cmsg_level = SOL_SOCKET,
                                       .cmsg_type = SCM_RIGHTS};
        memcpy(list.bytes + CMSG_LEN(0), files, file_count * sizeof *files);
        message.msg_control = &list;
        message.msg_controllen = CMSG_SPACE(file_count * sizeof *files);
    }
    return TEMP_FAILURE_RETRY(sendmsg(socket, &message, MSG_NOSIGNAL)) == (ssize_t)length;
}

bool mail_receive(int socket, void *bytes, size_t length, int *files, size_t most_files)
{
    assert(most_files <= MOST_MAILED_FILES);
    union file_list list;
    struct msghdr message = {.msg_iov = &(struct iovec){.iov_base = bytes, .iov_len = length},
                             .msg_iovlen = 1,
                             .msg_control = &list,
                             .msg_controllen =
                                 most_files ? CMSG_LEN(most_files * sizeof *files) : 0};
    for (size_t i = 0; i < most_files; i++)
        files[i] = -1;
    ssize_t got = TEMP_FAILURE_RETRY(recvmsg(socket, &message, MSG_CMSG_CLOEXEC));
    const struct cmsghdr *header = got > 0 && most_files ? CMSG_FIRSTHDR(&message) : NULL;
    if (header && header->cmsg_type == SCM_RIGHTS)
        memcpy(files, list.bytes + CMSG_LEN(0), header->cmsg_len - CMSG_LEN(0));
    return got == (ssize_t)length && !(message.msg_flags & MSG_TRUNC);
}

void close_files(const int *files, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (files[i] >= 0)
            close(files[i]);
}

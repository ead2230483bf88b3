#include "emulator/programs/exec_request.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "emulator/programs/mail.h"

/* The texts are too long for a message, so they go in a file, after the three streams. */
#define TEXT_FILE 3
#define LONGEST_TEXT (16 << 20)

static const struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "\0alphanic-exec"};

int exec_listen(void)
{
    int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0 || (bind(listener, (const struct sockaddr *)&address, sizeof address) == 0 &&
                         listen(listener, SOMAXCONN) == 0))
        return listener;
    close(listener);
    return -1;
}

/* The folder, the command and each variable end with a zero byte. */
static bool read_texts(int file, struct exec_request *request)
{
    struct stat status;
    if (fstat(file, &status) != 0 || status.st_size < 2 || status.st_size > LONGEST_TEXT)
        return false;
    size_t length = (size_t)status.st_size, count = 0;
    char *text = request->text = malloc(length);
    if (!text || pread(file, text, length, 0) != status.st_size || text[length - 1])
        return false;
    for (size_t i = 0; i < length; i++)
        count += !text[i];
    if (count < 2 || !(request->environment = calloc(count - 1, sizeof(char *))))
        return false;
    request->folder = text;
    request->command = text += strlen(text) + 1;
    for (size_t i = 0; i + 2 < count; i++)
        request->environment[i] = text += strlen(text) + 1;
    return true;
}

bool exec_request_receive(int client, struct exec_request *request)
{
    int files[TEXT_FILE + 1];
    *request = (struct exec_request){0};
    bool ok = mail_receive(client, &request->node, sizeof request->node, files, COUNT_OF(files)) &&
              read_texts(files[TEXT_FILE], request);
    memcpy(request->streams, files, sizeof request->streams);
    close_files(&files[TEXT_FILE], 1);
    return ok;
}

void exec_request_free(struct exec_request *request)
{
    close_files(request->streams, COUNT_OF(request->streams));
    free(request->text);
    free((void *)request->environment);
}

static bool put_text(int file, const char *text)
{
    return write(file, text, strlen(text) + 1) == (ssize_t)strlen(text) + 1;
}

static bool send_request(int server, uint32_t node, const char *command)
{
    char folder[PATH_MAX];
    int files[] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO,
                   memfd_create("alphanic-exec", MFD_CLOEXEC)};
    bool ok = put_text(files[TEXT_FILE], getcwd(folder, sizeof folder) ? folder : "/") &&
              put_text(files[TEXT_FILE], command);
    for (char **variable = environ; ok && *variable; variable++)
        ok = put_text(files[TEXT_FILE], *variable);
    ok = ok && mail_send(server, &node, sizeof node, files, COUNT_OF(files));
    close_files(&files[TEXT_FILE], 1);
    return ok;
}

bool exec_on_node(uint32_t node, const char *command, int *status, struct error *error)
{
    /* A stream that is closed could not be passed on. */
    for (int stream = 0; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
    int server = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    bool ok = (connect(server, (const struct sockaddr *)&address, sizeof address) == 0 ||
               fail_input(error, "exec works only inside 'alphanic run'")) &&
              (send_request(server, node, command) ||
               fail_run(error, "cannot ask for the command: %s", strerror(errno))) &&
              (mail_receive(server, status, sizeof *status, NULL, 0) ||
               fail_run(error, "the command could not be started")) &&
              (*status != EXEC_NO_NODE || fail_input(error, "this run has no node %u", node));
    close_files(&server, 1);
    return ok;
}

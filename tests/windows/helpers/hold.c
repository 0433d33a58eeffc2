// `hold FILE SHARING` holds a file open until it is ended, or until a file named `release` appears.
// SHARING adds up what others may do meanwhile: 1 is read, 2 is write, and 4 is rename or delete.

#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

int main(int count, char **arguments) {
    if (count != 3) return 2;
    if (CreateFileA(arguments[1], GENERIC_READ, atoi(arguments[2]), NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE)
        return 1;
    puts("held");
    fflush(stdout);
    while (GetFileAttributesA("release") == INVALID_FILE_ATTRIBUTES) Sleep(5);
    return 0;
}

// Prints each of its arguments in brackets, as UTF-8.

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <windows.h>

int main(void) {
    int count;
    WCHAR **arguments = CommandLineToArgvW(GetCommandLineW(), &count);
    _setmode(1, _O_BINARY);
    for (int at = 1; at < count; at++) {
        char text[1024];
        WideCharToMultiByte(CP_UTF8, 0, arguments[at], -1, text, sizeof text, NULL, NULL);
        printf("[%s]", text);
    }
    return 0;
}

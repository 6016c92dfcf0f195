/* Plays the steps on standard input with ncurses and panels. scenes.rs defines the steps. */
#include <curses.h>
#include <locale.h>
#include <panel.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MAX_DEPTH = 8, WHITE_ON_BLUE = 1, END_OF_SCENE = 0x1E };

static PANEL *panels[MAX_DEPTH];
static int depth;

static void open_window(const char *arguments)
{
    int x, y, width, height, colored, caption;
    sscanf(arguments, "%d %d %d %d %d %n", &x, &y, &width, &height, &colored, &caption);
    WINDOW *window = newwin(height + 2, width + 2, y - 1, x - 1);
    if (colored && has_colors())
        wbkgd(window, COLOR_PAIR(WHITE_ON_BLUE));
    box(window, 0, 0);
    mvwaddstr(window, 0, 1, arguments + caption);
    wmove(window, 1, 1);
    panels[depth++] = new_panel(window);
}

int main(void)
{
    setlocale(LC_ALL, "");
    initscr();
    nonl();
    typeahead(-1);
    idlok(stdscr, TRUE);
    if (has_colors()) {
        start_color();
        use_default_colors();
        init_pair(WHITE_ON_BLUE, COLOR_WHITE, COLOR_BLUE);
    }
    char line[256];
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = 0;
        WINDOW *window = depth ? panel_window(panels[depth - 1]) : stdscr;
        const char *arguments = line + 1;
        int border = depth > 0, a = 0, b = 0;
        sscanf(arguments, "%d %d", &a, &b);
        switch (line[0]) {
        case 'O':
            open_window(arguments);
            break;
        case 'C':
            del_panel(panels[--depth]);
            delwin(window);
            break;
        case 'M':
            wmove(window, b + border, a + border);
            break;
        case 'A':
            wattrset(window, a == 'h' ? A_BOLD : a == 'r' ? A_REVERSE : A_NORMAL);
            break;
        case 'T':
            waddstr(window, arguments);
            break;
        case 'S':
            scrollok(window, TRUE);
            wsetscrreg(window, a, b);
            wscrl(window, 1);
            scrollok(window, FALSE);
            break;
        case 'P':
            update_panels();
            wnoutrefresh(window);
            doupdate();
            break;
        case 'E':
            fflush(stdout);
            if (write(STDOUT_FILENO, &(char){END_OF_SCENE}, 1) != 1)
                return 1;
            break;
        }
    }
    return 0;
}

"""The script that Streamlit runs, anew after each click. Workers import it too, but not as `__main__`."""

if __name__ == "__main__":
    from lotship.app.page import show_page

    show_page()

"""The dialogs that generate a plant and add a station to one."""

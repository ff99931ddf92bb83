#!/bin/sh
# Add this bundle to the current user's menu and open .plant files with it. The bundle stays where it is.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
cp "$here/combiner-designer.svg" "$data/icons/hicolor/scalable/apps/"
cp "$here/combiner-designer.xml" "$data/mime/packages/"
{
  grep -v '^Exec=' "$here/combiner-designer.desktop"
  printf 'Exec="%s/combiner-designer-gui" %%f\n' "$here"
} > "$data/applications/combiner-designer.desktop"
if command -v update-mime-database > /dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database > /dev/null; then update-desktop-database "$data/applications"; fi
echo "Combiner Designer is in the applications menu."

<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-combiner-plant">
    <comment>Combining plant</comment>
    <sub-class-of type="text/plain"/>
    <icon name="combiner-designer"/>
    <glob pattern="*.plant"/>
  </mime-type>
</mime-info>

<?xml version="1.0" encoding="UTF-8"?>
<root>
  <tabbed_widget name="Main Window" parent="main_window">
    <Tab tab_name="Wheels" containers="1">
      <Container>
        <DockSplitter orientation="-" count="5" sizes="0.2;0.2;0.2;0.2;0.2">
          <DockArea name="Front left, commanded and measured, rad/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wheel_commands/front_left/velocity" color="#d55e00"/>
              <curve name="/wheel_speeds/front_left/velocity" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Front right, commanded and measured, rad/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wheel_commands/front_right/velocity" color="#d55e00"/>
              <curve name="/wheel_speeds/front_right/velocity" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Rear left, commanded and measured, rad/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wheel_commands/rear_left/velocity" color="#d55e00"/>
              <curve name="/wheel_speeds/rear_left/velocity" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Rear right, commanded and measured, rad/s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wheel_commands/rear_right/velocity" color="#d55e00"/>
              <curve name="/wheel_speeds/rear_right/velocity" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Motor voltage, V">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/wheel_commands/front_left/effort" color="#d55e00"/>
              <curve name="/wheel_commands/front_right/effort" color="#0072b2"/>
              <curve name="/wheel_commands/rear_left/effort" color="#009e73"/>
              <curve name="/wheel_commands/rear_right/effort" color="#cc79a7"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Tracking" containers="1">
      <Container>
        <DockSplitter orientation="-" count="3" sizes="0.333;0.333;0.333">
          <DockArea name="Error ahead (x) and to the left (y), m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller/error/vector/x" color="#d55e00"/>
              <curve name="/controller/error/vector/y" color="#0072b2"/>
            </plot>
          </DockArea>
          <DockArea name="Heading error, rad">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller/error/vector/z" color="#009e73"/>
            </plot>
          </DockArea>
          <DockArea name="NMPC solve time, s">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/controller/solve_time/vector/x" color="#0072b2"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Estimate" containers="1">
      <Container>
        <DockSplitter orientation="-" count="3" sizes="0.333;0.333;0.333">
          <DockArea name="x, estimated and true, m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/odometry/filtered/pose/pose/position/x" color="#0072b2"/>
              <curve name="/sim/ground_truth/pose/pose/position/x" color="#009e73"/>
            </plot>
          </DockArea>
          <DockArea name="y, estimated and true, m">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/odometry/filtered/pose/pose/position/y" color="#0072b2"/>
              <curve name="/sim/ground_truth/pose/pose/position/y" color="#009e73"/>
            </plot>
          </DockArea>
          <DockArea name="Heading, estimated and true, rad">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/odometry/filtered/pose/pose/orientation/yaw" color="#0072b2"/>
              <curve name="/sim/ground_truth/pose/pose/orientation/yaw" color="#009e73"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <currentTabIndex index="0"/>
  </tabbed_widget>
  <use_relative_time_offset enabled="1"/>
  <Plugins>
    <plugin ID="ROS2 Topic Subscriber">
      <use_header_stamp value="true"/>
      <discard_large_arrays value="false"/>
      <max_array_size value="100"/>
      <selected_topics value="/wheel_commands;/wheel_speeds;/controller/error;/controller/solve_time;/odometry/filtered;/sim/ground_truth"/>
    </plugin>
  </Plugins>
  <previouslyLoaded_Streamer name="ROS2 Topic Subscriber"/>
</root>

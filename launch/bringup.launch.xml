<?xml version="1.0"?>
<!-- The whole robot. scripts/bringup reads this file too, where `ros2 launch` is missing. -->
<launch>
  <arg name="sim" default="false" description="Drive the simulated robot"/>
  <arg name="controller" default="nmpc" description="What follows the trajectory">
    <choice value="pid"/>
    <choice value="lqr"/>
    <choice value="nmpc"/>
  </arg>
  <arg name="config" default="$(find-pkg-share mecanum)/config/robot.yaml" description="The robot's parameter file"/>
  <arg name="can_interface" default="" description="Such as can0 or vcan0; by default the file's, or with sim a local socket"/>
  <arg name="teleop" default="true" description="Listen to a gamepad"/>
  <arg name="rviz" default="false" description="Open rviz2"/>
  <arg name="namespace" default="/" description="Moves every node and topic, tf included"/>
  <arg name="base" default="true" description="Talk to the boards; false where an outside simulator is the robot"/>
  <arg name="navigation" default="true" description="Run the filter, navigator and controller; false under Nav2"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>

  <let name="can_options" value="$(var can_interface)"/>
  <let name="can_options" value="--sim $(var can_interface)" if="$(var sim)"/>

  <group>
    <push-ros-namespace namespace="$(var namespace)"/>

    <node pkg="mecanum" exec="sim_robot" args="$(var can_interface)" output="screen" if="$(var sim)">
      <param from="$(var config)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
    <node pkg="mecanum" exec="can_bridge" args="$(var can_options)" output="screen" if="$(var base)">
      <param from="$(var config)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
    <node pkg="mecanum" exec="mecanum_odometry" output="screen">
      <param from="$(var config)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
    <node pkg="mecanum" exec="cmd_mux" output="screen">
      <param from="$(var config)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
    <node pkg="mecanum" exec="ps4_teleop" output="screen" if="$(var teleop)">
      <param from="$(var config)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <remap from="cmd_vel" to="cmd_vel/manual"/>
    </node>

    <group if="$(var navigation)">
      <node pkg="mecanum" exec="ekf_fusion" output="screen">
        <param from="$(var config)"/>
        <param name="use_sim_time" value="$(var use_sim_time)"/>
      </node>
      <node pkg="mecanum" exec="navigator" output="screen">
        <param from="$(var config)"/>
        <param name="use_sim_time" value="$(var use_sim_time)"/>
      </node>
      <node pkg="mecanum" exec="$(var controller)_controller" output="screen">
        <param from="$(var config)"/>
        <param name="use_sim_time" value="$(var use_sim_time)"/>
        <remap from="cmd_vel" to="cmd_vel/auto"/>
      </node>
    </group>

    <node pkg="rviz2" exec="rviz2" args="-d '$(find-pkg-share mecanum)/config/mecanum.rviz'" if="$(var rviz)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <remap from="/tf" to="tf"/>
      <remap from="/tf_static" to="tf_static"/>
    </node>
  </group>
</launch>
